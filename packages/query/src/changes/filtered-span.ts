import { selectionOf, settingsToSelect } from '#core';
import { rangesOfSpan, spanBetween, spanIn, type Span, type Store } from '#store';
import type { SpanOptions } from '../jobs.js';
import { checkFilter, type CheckedFilter } from './change-filter.js';
import { findPairs, type Pair } from './recodings.js';
import type { Counted, CountTask, SpanTask } from './task.js';

export interface FilteredSpan {
  /** The stored days that stand at the two dates. */
  readonly from: string | null;
  readonly to: string;
  readonly span: Span;
  readonly filter: CheckedFilter;
}

export async function filteredSpan(store: Store, options: SpanOptions): Promise<FilteredSpan> {
  const { from, to, ...found } = await spanBetween(store, options.from, options.to);
  const span = { ...found, settings: settingsToSelect(selectionOf(options), found.settings, store.state?.settings) };
  return { from, to, span, filter: checkFilter(options, span) };
}

export function tasksOfSpan({ span, filter }: Pick<FilteredSpan, 'span' | 'filter'>, rangeBytes: number): SpanTask[] {
  return rangesOfSpan(span, rangeBytes).map((range) => ({ span: spanIn(span, range), range, filter }));
}

/** Runs count tasks, on a job's threads or on the caller's. */
export type RangeCounter = (tasks: readonly CountTask[]) => Promise<Counted[]>;

/** The recodings of a span, and its counts if finding them took a reading of it. Those know nothing of the recodings. */
export async function pairSpan(
  store: Store,
  { from, to, span, filter }: FilteredSpan,
  rangeBytes: number,
  count: RangeCounter,
  countDayBefore = count,
): Promise<{ pairs: Pair[]; counted: Counted[] | null }> {
  if (from === null) return { pairs: [], counted: null };
  const tasks = tasksOfSpan({ span, filter }, rangeBytes);
  let counted: Counted[] | null = null;
  const pairs = await findPairs({
    ranges: tasks.length,
    span: async (wanted) => (counted = await count(tasks.map((task) => ({ ...task, wanted })))),
    dayBefore: async (wanted) => {
      const { before } = store.around(from);
      // The first day of an era inserts every row, so none of them is a new key.
      if (to < from || !before || store.dayAt(from).startsEra) return [];
      const dayBefore = { ...(await spanBetween(store, before.date, from)), settings: span.settings };
      return countDayBefore(tasksOfSpan({ span: dayBefore, filter }, rangeBytes).map((task) => ({ ...task, wanted })));
    },
  });
  return { pairs, counted };
}
