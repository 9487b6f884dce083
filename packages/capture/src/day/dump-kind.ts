import { sameKey, type Counts } from '#core';
import type { Job } from '#runtime';
import type { Dump } from '#sources';
import { emptyState, hasAllRows, type CalendarDay, type Day, type HashIndex, type State, type Store } from '#store';
import type { DayOptions } from '../jobs.js';
import { stateOf } from '../rebuild/plan.js';
import { indexFor } from '../zones/plan.js';
import type { AppliedDump } from './apply-dump.js';
import { underProfile } from './change-of-profile.js';
import type { FoundEdits } from './find-edits.js';

/** The day being stored, among its neighbours. */
export interface DayContext {
  readonly job: Job;
  readonly store: Store;
  readonly date: string;
  readonly options: DayOptions;
  /** The stored days before this date, on it and after it. */
  readonly before?: CalendarDay;
  readonly on?: CalendarDay;
  readonly after?: CalendarDay;
  /** Whether `on` is lost, and this dump is to bring it back. */
  readonly isStoredLost: boolean;
  /** The day before, in place of `before`, if it is lost. This day then starts an era. */
  readonly lostBefore?: CalendarDay;
  /** The descriptors of `before` and, unless it is lost, of `on`. */
  readonly previous?: Day;
  readonly stored?: Day;
}

/** What a dump is laid over. */
export interface Start {
  /** The stored day, and its table under today's profile. Null on a first day. */
  readonly day: Day | null;
  readonly table: State | null;
  /** That table, or an empty one if the key has changed. */
  readonly base: State;
  readonly hasAllRows: boolean;
  /** The hashes of `base`, if the store has them. */
  readonly index: HashIndex | null;
}

/** The steps in which a whole dump and a change-only file differ. */
export interface DumpKind {
  readonly isChangeOnly: boolean;
  /** The stored day that the dump is laid over. */
  readonly laidOver: CalendarDay | undefined;
  findEdits(dump: Dump, start: Start): Promise<FoundEdits>;
  patch(found: FoundEdits, start: Start): Promise<AppliedDump>;
  /** The index for the next day. */
  nextIndex(found: FoundEdits, patched: AppliedDump, start: Start): Promise<HashIndex | null>;
}

export async function startOf({ job, store }: DayContext, ref: CalendarDay | undefined, dump: Dump): Promise<Start> {
  if (ref === undefined)
    return { day: null, table: null, base: emptyState(dump.settings), hasAllRows: true, index: null };
  const table = await underProfile(job, await stateOf(job, store, ref), dump.settings);
  const base = sameKey(table, dump) ? table : emptyState(dump.settings);
  const isWhole = await hasAllRows(store, ref);
  return {
    day: await store.day(ref),
    table,
    base,
    hasAllRows: isWhole,
    index: isWhole ? indexFor(store, base, dump.settings) : null,
  };
}

/** By column, the cells of the base that have a value. A day stored without these counts is taken to have every one, which raises no false alarm. */
export function filledBefore({ day, table, base }: Start): Counts {
  return day === null || base !== table ? [] : (day.filled ?? day.columns.map((name) => [name, day.rows] as const));
}
