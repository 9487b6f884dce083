import { sum, type ChangeCounts, type Department } from '#core';
import { storeFolder, type StoreOption } from '#runtime';
import { Store, type Day } from '#store';

export interface ReportOptions extends StoreOption {
  /** By default, the last day. */
  readonly date?: string;
}

export interface Report {
  readonly date: string;
  readonly addresses: number;
  readonly communes: number;
  /** Largest first, ties by code. Empty for data that has no commune code. */
  readonly departments: readonly Department[];
  /** Null on the first day. */
  readonly trend: Trend | null;
}

/** What has been gained or lost since the stored day before. */
export interface Trend extends ChangeCounts {
  readonly since: string;
  readonly addresses: number;
  readonly communes: number;
}

function communesOf({ departments }: Day): number {
  return sum(departments, ({ communes }) => communes);
}

/** Each commit counts its day's places, so a report reads no row. */
export function report(options: ReportOptions = {}): Report {
  const store = Store.open(storeFolder(options));
  const day = store.day(store.dayAt(options.date));
  const { date, rows, departments, inserts, updates, deletes } = day;
  const { before } = store.around(date);
  const trend = before && {
    since: before.date,
    addresses: rows - before.rows,
    communes: communesOf(day) - communesOf(store.day(before)),
    inserts,
    updates,
    deletes,
  };
  return { date, addresses: rows, communes: communesOf(day), departments, trend: trend ?? null };
}
