import { localitiesOf, readOnThisThread, summaryOf } from '#capture';
import {
  levelsOf,
  mayHaveLocalities,
  nounOf,
  sameGroups,
  sum,
  topGroupsOf,
  type ChangeCounts,
  type Findings,
  type TopGroup,
} from '#core';
import { withJob, type Control } from '#runtime';
import { viewOfDay, type Day, type DayRef, type Store } from '#store';
import { banReport, banTotals, type BanReport, type BanTotals } from './ban.js';
import type { ReportOptions } from './jobs.js';

export interface Report extends BanReport, Partial<Findings> {
  readonly date: string;
  readonly rows: number;
  /** Of those rows, the lieux-dits: named places that are no houses. */
  readonly localities: number;
  /** What a row is, such as `address`. */
  readonly noun: string;
  /** What rows are grouped by, from coarse to fine. */
  readonly levels: readonly string[];
  /** The groups of the top level: largest first, ties by name. */
  readonly groups: readonly TopGroup[];
  /** How many groups the finest level has, and their gain. That is null unless the day before had the same levels. */
  readonly finestGroups: { readonly count: number; readonly gain: number | null };
  /** Null on the first day. */
  readonly trend: Trend | null;
}

/** What has been gained or lost since the stored day before. */
export interface Trend extends ChangeCounts, BanTotals {
  readonly since: string;
  readonly rows: number;
}

function finestGroupsOf({ groups = [], finestGroups }: Day): number {
  return finestGroups ?? sum(groups, ({ subgroups }) => subgroups);
}

/** Each commit counts its day's groups, so a report reads no row, unless a past day has too many groups to list, or is older than format 3. */
export function report(options: ReportOptions = {}, control: Control = {}): Promise<Report> {
  return readOnThisThread(options, control, (store) => reportOn(store, store.dayAt(options.date), control));
}

async function countedGroups(store: Store, ref: DayRef, control: Control): Promise<TopGroup[]> {
  if (store.state && ref.date === store.dayAt().date) return topGroupsOf(store.state.groups);
  const view = await viewOfDay(store, ref);
  return topGroupsOf((await withJob(control, (job) => summaryOf(job.using({ store: store.location }), view))).groups);
}

async function countedLocalities(store: Store, ref: DayRef, day: Day, control: Control): Promise<number> {
  if (!mayHaveLocalities(day)) return 0;
  const view = await viewOfDay(store, ref);
  return withJob(control, (job) => localitiesOf(job.using({ store: store.location }), view));
}

async function reportOn(store: Store, ref: DayRef, control: Control): Promise<Report> {
  const day = await store.day(ref);
  const { date, rows, inserts, updates, deletes } = day;
  const { before } = store.around(date);
  const earlier = before && (await store.damage.unlessDamaged(store.day(before)));
  const groups = day.groups ?? (await countedGroups(store, ref, control));
  const count = finestGroupsOf(day);
  const gain = earlier && sameGroups(earlier, day) ? count - finestGroupsOf(earlier) : null;
  return {
    date,
    rows,
    localities: day.localities ?? (await countedLocalities(store, ref, day, control)),
    noun: nounOf(day),
    levels: levelsOf(day),
    groups,
    finestGroups: { count, gain },
    ...banReport(day, groups, count),
    trend: earlier
      ? {
          since: earlier.date,
          rows: rows - earlier.rows,
          ...banTotals([earlier, day], rows - earlier.rows, gain ?? 0),
          inserts,
          updates,
          deletes,
        }
      : null,
  };
}
