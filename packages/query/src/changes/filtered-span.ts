import { selectionOf, settingsToSelect, type Finding, type KeyRange } from '#core';
import type { Job } from '#runtime';
import { rangesOfSpan, spanBetween, spanIn, type Span, type Store } from '#store';
import type { SpanOptions } from '../jobs.js';
import type { ScatteredKeys } from '../keys/scattered.js';
import { eraStartsBetween, spanAcrossKeys } from './across-keys.js';
import { checkFilter, type CheckedFilter } from './change-filter.js';
import { findPairs, type Pair } from './recodings.js';
import type { Counted, CountTask, SpanTask } from './task.js';

export interface FilteredSpan {
  /** The stored days that stand at the two dates. */
  readonly from: string | null;
  readonly to: string;
  readonly span: Span;
  readonly filter: CheckedFilter;
  /** Set if the span crosses a change of key. */
  readonly crossing?: Finding;
  /** Present if only these keys need be read. */
  readonly keys?: ScatteredKeys;
}

const NO_KEYS: KeyRange = { from: '', to: '' };

export function isAcrossKeys(store: Store, { from, to }: Pick<SpanOptions, 'from' | 'to'>): boolean {
  return from !== null && eraStartsBetween(store, from, to).length > 0;
}

/** With no job, a span across a change of key is refused, since pairing its rows takes tasks and scratch space. */
export async function filteredSpan(store: Store, options: SpanOptions, job?: Job): Promise<FilteredSpan> {
  const across =
    job && options.from !== null && isAcrossKeys(store, options)
      ? await spanAcrossKeys(job, store, options.from, options.to)
      : undefined;
  const { from, to, settings, columns, steps } = across ?? (await spanBetween(store, options.from, options.to));
  const span = { columns, steps, settings: settingsToSelect(selectionOf(options), settings, store.state?.settings) };
  const ignore = [...(options.ignore ?? []), ...(across?.uncompared ?? [])];
  return { from, to, span, filter: checkFilter({ ...options, ignore }, span), crossing: across?.finding };
}

export function tasksOfSpan(
  { span, filter, keys }: Pick<FilteredSpan, 'span' | 'filter' | 'keys'>,
  rangeBytes: number,
): SpanTask[] {
  const all = rangesOfSpan(span, rangeBytes);
  const needed = keys ? all.flatMap((range) => keys.within(range) ?? []) : all;
  return (needed.length > 0 ? needed : [NO_KEYS]).map((range) => ({ span: spanIn(span, range), range, filter }));
}

/** Runs count tasks, on a job's threads or on the caller's. */
export type RangeCounter = (tasks: readonly CountTask[]) => Promise<Counted[]>;

/** The recodings of a span, and its counts if finding them took a reading of it. Those know nothing of the recodings. */
export async function pairSpan(
  store: Store,
  { from, to, span, filter, crossing, keys }: FilteredSpan,
  rangeBytes: number,
  count: RangeCounter,
  countDayBefore = count,
): Promise<{ pairs: Pair[]; counted: Counted[] | null }> {
  if (from === null) return { pairs: [], counted: null };
  const tasks = tasksOfSpan({ span, filter, keys }, rangeBytes);
  let counted: Counted[] | null = null;
  const pairs = await findPairs({
    ranges: tasks.length,
    span: async (wanted) => (counted = await count(tasks.map((task) => ({ ...task, wanted })))),
    dayBefore: async (wanted) => {
      const { before } = store.around(from);
      // The first day of an era inserts every row, so none of them is a new key.
      if (to < from || crossing || !before || store.dayAt(from).startsEra) return [];
      const dayBefore = { ...(await spanBetween(store, before.date, from)), settings: span.settings };
      return countDayBefore(
        tasksOfSpan({ span: dayBefore, filter, keys }, rangeBytes).map((task) => ({ ...task, wanted })),
      );
    },
  });
  return { pairs, counted };
}

/** The same span, with only the changes of some keys. */
export function onlyKeys(asked: FilteredSpan, keys: readonly string[]): FilteredSpan {
  return { ...asked, filter: { ...asked.filter, only: { keys, columns: asked.span.settings.key.length } } };
}
