import {
  BaliseError,
  changeBetween,
  compareText,
  groupsOf,
  planKeyRanges,
  unionOfNames,
  type Change,
  type Group,
  type Key,
  type KeyRange,
} from '#core';
import type { DataFile, Day } from '../log/format.js';
import { filesIn, RANGE_BYTES, readChangesIn, weightOf } from './replay.js';
import type { Store } from './store.js';

/** A file of changes, to be applied or else taken back. */
export interface Step extends DataFile {
  readonly reversed: boolean;
}

/** The changes that lead from one table to another under the same key, in the order in which they apply. */
export interface Span {
  readonly key: readonly string[];
  /** Every column that a row has on the way. */
  readonly columns: readonly string[];
  readonly steps: readonly Step[];
}

export function stepsOf(day: Day, reversed: boolean): Step[] {
  return day.changes.map((file) => ({ ...file, reversed }));
}

/** From one date's table to another's, in either direction. From null is from nothing, at the start of `to`'s era. */
export function spanBetween(store: Store, from: string | null, to: string): Span & { from: string | null; to: string } {
  const { calendar } = store;
  const end = calendar.indexOf(store.dayAt(to));
  const start =
    from === null
      ? calendar.findLastIndex(({ startsEra }, i) => startsEra && i <= end) - 1
      : calendar.indexOf(store.dayAt(from));
  const between = calendar.slice(Math.min(start, end) + 1, Math.max(start, end) + 1);
  const rekeyed = from === null ? undefined : between.find(({ startsEra }) => startsEra);
  if (rekeyed) {
    throw new BaliseError(
      'KEY_CHANGED',
      `The key changed on ${rekeyed.date}, between those dates.`,
      'Ask for each side of that day apart, or recompute both days and `diff` them with --key.',
    );
  }
  const days = (end < start ? between.toReversed() : between).map((day) => store.day(day));
  const ends = [end, ...(from === null ? [] : [start])].map((at) => store.day(calendar[at]));
  return {
    from: from === null ? null : calendar[start].date,
    to: calendar[end].date,
    key: ends[0].settings.key,
    columns: [...ends, ...days].reduce<string[]>((names, { columns }) => unionOfNames(names, columns), []),
    steps: days.flatMap((day) => stepsOf(day, end < start)),
  };
}

export function rangesOfSpan({ steps }: Span, bytesPerRange: number = RANGE_BYTES): KeyRange[] {
  return planKeyRanges(steps.map(weightOf), bytesPerRange);
}

export function spanIn({ key, columns, steps }: Span, range: KeyRange): Span {
  return { key, columns, steps: filesIn(steps, range) };
}

/** The net changes of a range of keys, in order: each key's first old rows against its last new ones. */
export function netChanges(span: Span, range: KeyRange): Change[] {
  const { key, columns, steps } = spanIn(span, range);
  const ends = new Map<Key, { readonly key: Key; readonly first: Group | null; last: Group | null }>();
  for (const step of steps) {
    const table = readChangesIn(step, key, range);
    groupsOf(table.rows, key, range).forEach((group) => {
      const { before, after } = table.change(group);
      const known = ends.get(group.key);
      if (known) known.last = step.reversed ? before : after;
      else
        ends.set(group.key, {
          key: group.key,
          first: step.reversed ? after : before,
          last: step.reversed ? before : after,
        });
    });
  }
  return [...ends.values()]
    .sort((a, b) => compareText(a.key, b.key))
    .map(({ first, last }) => changeBetween(first, last, columns))
    .filter((change) => change !== null);
}
