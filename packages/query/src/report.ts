import {
  departmentsOf,
  hasCommunes,
  levelsOf,
  nounOf,
  sameGroups,
  sum,
  type ChangeCounts,
  type Department,
} from '#core';
import { openStore } from '#runtime';
import { outliveCommits, type Day, type DayRef, type Store } from '#store';
import type { ReportOptions } from './jobs.js';

export interface Report {
  readonly date: string;
  readonly rows: number;
  /** What a row is, such as `address`. */
  readonly noun: string;
  /** What rows are grouped by, from coarse to fine. */
  readonly levels: readonly string[];
  /** The groups of the top level: largest first, ties by name. */
  readonly groups: readonly { readonly group: string; readonly rows: number }[];
  /** How many groups the finest level has, and their gain. That is null unless the day before had the same levels. */
  readonly finestGroups: { readonly count: number; readonly gain: number | null };
  /** The same as `rows`. */
  readonly addresses: number;
  readonly communes: number;
  /** Largest first, ties by code. Empty for data that is not grouped by commune. */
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

function finestGroupsOf({ groups }: Day): number {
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
  const earlier = before && (await store.day(before));
  const count = finestGroupsOf(day);
  const gain = earlier && sameGroups(earlier, day) ? count - finestGroupsOf(earlier) : null;
  const byCommune = hasCommunes(day);
  const trend = earlier && {
    since: earlier.date,
    addresses: rows - earlier.rows,
    communes: hasCommunes(earlier) || byCommune ? (gain ?? 0) : 0,
    inserts,
    updates,
    deletes,
  };
  return {
    date,
    rows,
    noun: nounOf(day),
    levels: levelsOf(day),
    groups: day.groups.map((each) => ({ group: each.group, rows: each.rows })),
    finestGroups: { count, gain },
    addresses: rows,
    communes: byCommune ? count : 0,
    departments: byCommune ? departmentsOf(day.groups) : [],
    trend: trend ?? null,
  };
}
