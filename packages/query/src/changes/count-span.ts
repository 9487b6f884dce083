import { changeCount, compareText, groupAt, Tally, type ChangeCounts, type GroupPath } from '#core';
import type { Store } from '#store';
import { comparesRows } from './change-filter.js';
import { pairSpan, tasksOfSpan, type FilteredSpan, type RangeCounter } from './filtered-span.js';
import { withRecodings, type Pair } from './recodings.js';
import type { Counted, SpanTask } from './task.js';

export interface GroupChanges extends ChangeCounts {
  readonly group: string;
}

export interface CountedSpan {
  readonly pairs: readonly Pair[];
  /** Their filters know of the recodings. */
  readonly tasks: readonly SpanTask[];
  readonly counted: readonly Counted[];
}

/** Finds a span's recodings and counts its changes, in one reading where it can. `countDayBefore` reads the day before it. */
export async function countSpan(
  store: Store,
  asked: FilteredSpan,
  rangeBytes: number,
  count: RangeCounter,
  countDayBefore = count,
): Promise<CountedSpan> {
  const { filter } = asked;
  const { pairs, counted: unpaired } = await pairSpan(store, asked, rangeBytes, count, countDayBefore);
  const tasks = tasksOfSpan(asked, rangeBytes).map((task) => ({
    ...task,
    filter: withRecodings(filter, pairs, task.range),
  }));
  // Only --column and --moved make the counts depend on the recodings.
  const counted = unpaired === null || (pairs.length > 0 && comparesRows(filter)) ? await count(tasks) : unpaired;
  return { pairs, tasks, counted };
}

export function changedPaths(counted: readonly Counted[]): GroupPath[] {
  return counted.flatMap(({ operations }) => Object.values(operations).flat()).map(([path]) => path);
}

export function changedColumnsOf(counted: readonly Counted[]): Record<string, number> {
  return Object.fromEntries(Tally.sum(counted.map(({ changedColumns }) => changedColumns)));
}

export function totalOf(counted: readonly Counted[]): ChangeCounts {
  const { inserts = 0, updates = 0, deletes = 0 } = totalsBy(counted, () => 'all').at(0) ?? {};
  return { inserts, updates, deletes };
}

/** By group of one level: 0 is the top, and -1 the finest. Most changed first. */
export function totalsAt(counted: readonly Counted[], level: number): GroupChanges[] {
  return totalsBy(counted, (path) => groupAt(path, level));
}

const COUNT_OF = [
  ['INSERT', 'inserts'],
  ['UPDATE', 'updates'],
  ['DELETE', 'deletes'],
] as const;

function totalsBy(counted: readonly Counted[], groupOf: (path: GroupPath) => string): GroupChanges[] {
  const totals = new Map<string, Record<keyof ChangeCounts, number> & { group: string }>();
  for (const [operation, name] of COUNT_OF) {
    for (const [path, count] of counted.flatMap(({ operations }) => operations[operation])) {
      const group = groupOf(path);
      const total = totals.get(group) ?? { group, inserts: 0, updates: 0, deletes: 0 };
      total[name] += count;
      if (group !== '') totals.set(group, total);
    }
  }
  return [...totals.values()].sort((a, b) => changeCount(b) - changeCount(a) || compareText(a.group, b.group));
}
