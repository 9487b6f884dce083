import { createRequire } from 'node:module';
import {
  addDigests,
  BaliseError,
  changeBetween,
  digestOf,
  findName,
  groupsOf,
  messageOf,
  rowCount,
  type Group,
  type Key,
  type KeyRange,
} from '#core';
import type { Stage } from '#runtime';
import { readChangesIn, readChecked, readLayers, type DataFile, type Layers } from '#store';

export interface ExpectedFile extends DataFile {
  /** Columns that its footer must list. */
  readonly columns: readonly string[];
}

interface FooterReader {
  getRowCount(): { valueOf(): number };
  getSchema(): { fieldList: { name: string }[] };
}

/** A second opinion from another Parquet reader. It is used for footers only: it misreads rows. */
function openFooter(bytes: Buffer): Promise<FooterReader> {
  const { ParquetReader } = createRequire(import.meta.url)('parquetjs-lite') as {
    ParquetReader: { openBuffer(bytes: Buffer): Promise<FooterReader> };
  };
  return ParquetReader.openBuffer(bytes);
}

async function faultOf(file: ExpectedFile): Promise<string | null> {
  try {
    const footer = await openFooter(readChecked(file));
    const rows = Number(footer.getRowCount());
    const names = footer.getSchema().fieldList.map(({ name }) => name);
    if (rows !== file.rows) return `${file.path} has ${rows} rows, and the log says ${file.rows}.`;
    const lacking = file.columns.filter((name) => findName(names, name) === undefined);
    return lacking.length === 0 ? null : `${file.path} lacks the columns ${lacking.join(', ')}.`;
  } catch (error) {
    return error instanceof BaliseError ? error.message : `${file.path} cannot be read: ${messageOf(error)}`;
  }
}

/** What is wrong with each file; null if nothing. */
export const checkFiles: Stage<readonly ExpectedFile[], (string | null)[]> = {
  name: 'check',
  module: '#upkeep/stages',
  async run(files) {
    const faults: (string | null)[] = [];
    for (const file of files) faults.push(await faultOf(file));
    return faults;
  },
};

export interface Summed {
  readonly rows: number;
  readonly digest: string;
}

export const sumRows: Stage<{ layers: Layers; range: KeyRange; columns: readonly string[] }, Summed> = {
  name: 'digest',
  module: '#upkeep/stages',
  run({ layers, range, columns }) {
    const rows = readLayers(layers, range);
    return { rows: rowCount(rows), digest: digestOf(rows, columns) };
  },
};

export interface AuditTask {
  readonly key: readonly string[];
  /** Every column of the era. */
  readonly columns: readonly string[];
  readonly range: KeyRange;
  /** Each day's changes, from the first of the era. */
  readonly days: readonly (readonly DataFile[])[];
}

/** Replays a range of keys day by day. Gives what each day adds, and how many of its changes misstate the old rows. */
export const audit: Stage<AuditTask, (Summed & { misstated: number })[]> = {
  name: 'audit',
  module: '#upkeep/stages',
  run({ key, columns, range, days }) {
    const table = new Map<Key, Group>();
    return days.map((files) => {
      const added: Group[] = [];
      const removed: Group[] = [];
      let misstated = 0;
      for (const changes of files.map((file) => readChangesIn(file, key, range))) {
        for (const group of groupsOf(changes.rows, key, range)) {
          const old = table.get(group.key) ?? null;
          const { before, after } = changes.change(group);
          if (changeBetween(old, before, columns) !== null) misstated++;
          if (old) removed.push(old);
          if (after) added.push(after);
          if (after) table.set(group.key, after);
          else table.delete(group.key);
        }
      }
      return {
        rows: rowCount(added) - rowCount(removed),
        digest: addDigests([digestOf(added, columns)], [digestOf(removed, columns)]),
        misstated,
      };
    });
  },
};
