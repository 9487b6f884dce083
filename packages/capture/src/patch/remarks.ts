import { batchesOf, inParallel, mapRows, Table, wholeOf, type Row } from '#core';
import type { Storage } from '#storage';
import { encodeTable, readTable, type DataFile, type Files } from '#store';

export const REMARK_COLUMNS: readonly string[] = ['kind', 'key', 'row'];

/** A key whose stored rows are not simply those of its lines in the dump. */
export interface Remark {
  /** `kept`: its line could not be read. `dropped`, only before format 3: it has this other row, which differs from its first. */
  readonly kind: 'kept' | 'dropped';
  /** The value of each of the key's columns. */
  readonly key: readonly string[];
  readonly row: Row | null;
}

export function saveRemarks(files: Files, remarks: readonly Remark[]): Promise<DataFile[]> {
  const cells = remarks.map(({ kind, key, row }) => [kind, JSON.stringify(key), row && JSON.stringify(row)]);
  const encoded = batchesOf(cells, files.sizes.fileRows).map((batch) =>
    encodeTable(Table.of(REMARK_COLUMNS, batch), { first: '', last: '' }),
  );
  return files.save('scratch', encoded);
}

export async function readRemarks(storage: Storage, files: readonly DataFile[]): Promise<Remark[]> {
  const byFile = await inParallel(files, async (file) =>
    mapRows(wholeOf(await readTable(storage, file)), (table, at): Remark => {
      const [kind, key, row] = table.values(at);
      return {
        kind: kind === 'kept' ? kind : 'dropped',
        key: JSON.parse(key ?? '') as string[],
        row: JSON.parse(row ?? 'null') as Row | null,
      };
    }),
  );
  return byFile.flat();
}
