import { departmentsOf, sum, type ChangeCounts, type Department } from '#core';
import { openStore, type StoreOption } from '#runtime';
import { outliveCommits, type Day, type DayRef, type Store } from '#store';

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

function communesOf({ groups }: Day): number {
  return sum(groups, ({ subgroups }) => subgroups);
}

/** Each commit counts its day's groups, so a report reads no row. */
export async function report(options: ReportOptions = {}): Promise<Report> {
  return outliveCommits(await openStore(options), (store) => reportOn(store, store.dayAt(options.date)));
}

async function reportOn(store: Store, ref: DayRef): Promise<Report> {
  const day = await store.day(ref);
  const { date, rows, inserts, updates, deletes } = day;
  const { before } = store.around(date);
  const trend = before && {
    since: before.date,
    addresses: rows - before.rows,
    communes: communesOf(day) - communesOf(await store.day(before)),
    inserts,
    updates,
    deletes,
  };
  return {
    date,
    addresses: rows,
    communes: communesOf(day),
    departments: departmentsOf(day.groups),
    trend: trend ?? null,
  };
}
