import { BaliseError, inParallel, mapRows, wholeOf } from '#core';
import { openStore, type StoreOption } from '#runtime';
import { outliveCommits, readTable, type Day, type Store } from '#store';

export interface RejectsOptions extends StoreOption {
  readonly date: string;
}

export interface Reject {
  /** The name of the file that it was in. */
  readonly source: string;
  readonly line: number;
  readonly reason: string;
  readonly text: string;
}

export interface Rejects {
  readonly date: string;
  readonly rejects: readonly Reject[];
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
  return outliveCommits(await openStore(options), async (store) => {
    const day = store.dayAt(options.date);
    if (day.date !== options.date)
      throw new BaliseError('NO_SUCH_DAY', `${options.date} is not a stored day.`, '`balise log` lists them.');
    return { date: day.date, rejects: await rejectsOf(store, await store.day(day)) };
  });
}
