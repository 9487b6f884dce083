import { readOnThisThread, readRemarks } from '#capture';
import {
  addFindings,
  BaliseError,
  inParallel,
  isDamage,
  mapRows,
  orDamage,
  wholeOf,
  type Finding,
  type Findings,
  type Row,
} from '#core';
import { isRewritten, readChecked, readTable, sideFilesOf, type DataFile, type Day, type Store } from '#store';
import type { RejectsOptions } from './jobs.js';

export interface Reject {
  /** The name of the file that it was in. */
  readonly source: string;
  readonly line: number;
  readonly reason: string;
  readonly text: string;
}

export interface Rejects extends Partial<Findings> {
  readonly date: string;
  readonly rejects: readonly Reject[];
  /** For a day stored before format 3, the rows dropped for repeating a key, though they differ from its first row. */
  readonly duplicates: readonly { readonly key: string; readonly row: Row }[];
  /** The keys whose stored rows stay, because a line that was set aside holds them. */
  readonly kept: readonly string[];
}

export async function rejectsOf({ storage }: Store, day: Day): Promise<Reject[]> {
  const byFile = await inParallel(day.rejects, async (file) =>
    mapRows(wholeOf(await readTable(storage, file)), (table, row) => {
      const [line, reason, text] = table.values(row);
      return { source: file.source, line: file.firstLine + Number(line), reason: reason ?? '', text: text ?? '' };
    }),
  );
  return byFile.flat();
}

export async function rejects(options: RejectsOptions): Promise<Rejects> {
  return readOnThisThread(options, {}, async (store) => {
    const day = store.dayAt(options.date);
    if (day.date !== options.date)
      throw new BaliseError('NO_SUCH_DAY', `${options.date} is not a stored day.`, '`balise log` lists them.');
    const stored = await store.day(day);
    // A file that a repair gave up may have come back from a backup since.
    const givenUp = sideFilesOf(stored).filter(({ path }) => stored.lostFiles?.includes(path));
    const faults = (await inParallel(givenUp, (file) => orDamage(readChecked(store.storage, file)))).filter(isDamage);
    const isLeft = ({ path }: DataFile): boolean => faults.every(({ file }) => file !== path);
    const remarks = await readRemarks(store.storage, stored.remarks?.filter(isLeft) ?? []);
    const found = {
      date: day.date,
      rejects: await rejectsOf(store, { ...stored, rejects: stored.rejects.filter(isLeft) }),
      duplicates: remarks.flatMap(({ key, row }) => (row === null ? [] : { key: key.join(), row })),
      kept: remarks.filter(({ kind }) => kind === 'kept').map(({ key }) => key.join()),
    };
    const lost = faults.map((fault): Finding => ({ code: 'lines-lost', date: day.date, failure: fault.toJSON() }));
    return addFindings(found, isRewritten(stored) ? [{ code: 'descriptor-lost', date: day.date }] : lost);
  });
}
