import { BaliseError, mapRows } from '#core';
import { storeFolder, type StoreOption } from '#runtime';
import { readTable, Store, type Day } from '#store';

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

export function rejectsOf(day: Day): Reject[] {
  return day.rejects.flatMap((file) =>
    mapRows({ table: readTable(file), start: 0, end: file.rows }, (table, row) => {
      const [line, reason, text] = table.values(row);
      return { source: file.source, line: file.firstLine + Number(line), reason: reason ?? '', text: text ?? '' };
    }),
  );
}

export function rejects(options: RejectsOptions): Rejects {
  const store = Store.open(storeFolder(options));
  const day = store.dayAt(options.date);
  if (day.date !== options.date)
    throw new BaliseError('NO_SUCH_DAY', `${options.date} is not a stored day.`, '`balise log` lists them.');
  return { date: day.date, rejects: rejectsOf(store.day(day)) };
}
