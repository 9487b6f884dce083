import { intersection, presetOf } from '#core';
import { viewOfDay, type Store } from '#store';
import type { CountedSpan } from '../changes/count-span.js';
import { tasksOfSpan, type FilteredSpan, type RangeCounter } from '../changes/filtered-span.js';
import { likelyKeys } from '../recompute/likely-keys.js';

/**
 * The first day of an era inserts the whole table, which takes long to read for the sake of one place. This reads only
 * the keys that start with the place's code. Null if some of its rows may be elsewhere.
 */
export async function countFirstDay(
  store: Store,
  asked: FilteredSpan,
  rangeBytes: number,
  count: RangeCounter,
): Promise<CountedSpan | null> {
  const ref = store.dayAt(asked.to);
  if (asked.from !== null || !ref.startsEra || !presetOf(asked.span)) return null;
  const likely = likelyKeys(await store.day(ref), await viewOfDay(store, ref), asked.filter.selection);
  if (likely === null) return null;
  const tasks = tasksOfSpan(asked, rangeBytes).filter(({ range }) =>
    likely.ranges.some((each) => intersection(each, range) !== null),
  );
  const counted = await count(tasks.map((task) => ({ ...task, countsUnfiltered: true })));
  return likely.suffice(counted.flatMap(({ unfiltered = [] }) => unfiltered)) ? { pairs: [], tasks, counted } : null;
}
