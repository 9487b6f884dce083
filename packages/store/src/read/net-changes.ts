import {
  BaliseError,
  batchesOf,
  groupsOf,
  inParallel,
  NetChanges,
  planKeyRanges,
  unionOfNames,
  type Change,
  type KeyRange,
  type Shape,
} from '#core';
import type { Storage } from '#storage';
import { checkUnbroken } from '../log/calendar.js';
import type { DayRef } from '../log/format.js';
import { filesIn, readChangesIn, ROW_OVERHEAD_BYTES, stepsOf, weightOf, type Step } from './replay.js';
import type { Store } from './store.js';

/** The changes that lead from one table to another under the same key, in the order in which they apply. */
export interface Span extends Shape {
  /** `columns` has every column that a row has on the way. */
  readonly steps: readonly Step[];
}

/** A version of a day whose changes are to be applied, or else taken back. */
export interface Move extends DayRef {
  readonly reversed: boolean;
}

/** `ends` are the tables at the two ends, the one to be reached first. */
export async function spanOfMoves(store: Store, moves: readonly Move[], ends: readonly Shape[]): Promise<Span> {
  const days = await inParallel(moves, async (move) => {
    const day = await store.listed(move);
    return { columns: day.columns, steps: stepsOf(day, move.reversed) };
  });
  return {
    settings: ends[0].settings,
    columns: unionOfNames(...[...ends, ...days].map(({ columns }) => columns)),
    steps: days.flatMap(({ steps }) => steps),
  };
}

/** From one date's table to another's, in either direction. From null is from nothing, at the start of `to`'s era. */
export async function spanBetween(
  store: Store,
  from: string | null,
  to: string,
): Promise<Span & { from: string | null; to: string }> {
  const { calendar } = store;
  const end = calendar.indexOf(store.dayAt(to));
  const start =
    from === null
      ? calendar.findLastIndex(({ startsEra }, i) => startsEra && i <= end) - 1
      : calendar.indexOf(store.dayAt(from));
  const between = calendar.slice(Math.min(start, end) + 1, Math.max(start, end) + 1);
  if (from !== null) checkUnbroken(between);
  const rekeyed = from === null ? undefined : between.find(({ startsEra }) => startsEra);
  if (rekeyed) {
    throw new BaliseError(
      'KEY_CHANGED',
      `The key changed on ${rekeyed.date}, between those dates.`,
      'Ask for each side of that day apart, or run `balise changes`, which pairs the rows across it.',
    );
  }
  const reversed = end < start;
  const moves = (reversed ? between.toReversed() : between).map((day) => ({ ...day, reversed }));
  const ends = await store.allListed([calendar[end], ...(from === null ? [] : [calendar[start]])]);
  return {
    from: from === null ? null : calendar[start].date,
    to: calendar[end].date,
    ...(await spanOfMoves(store, moves, ends)),
  };
}

export function rangesOfSpan({ steps }: Span, rangeBytes: number): KeyRange[] {
  return planKeyRanges(steps.map(weightOf), rangeBytes);
}

export function spanIn({ settings, columns, steps }: Span, range: KeyRange): Span {
  return { settings, columns, steps: filesIn(steps, range) };
}

/** How many files are fetched together, and how many bytes of them may be read before their rows are copied out. */
const STEPS_AT_ONCE = 8;
const MIN_LOOSE_BYTES = 4 << 20;

/**
 * The net changes of a range of keys, in order. Memory follows their number, however many steps there are. `see` is shown
 * each day's own changes on the way.
 */
export async function netChanges(
  store: Storage,
  span: Span,
  range: KeyRange,
  see?: (change: Change, reversed: boolean) => void,
): Promise<Change[]> {
  const { key } = span.settings;
  const net = new NetChanges(span.columns);
  let [loose, packed] = [0, 0];
  for (const steps of batchesOf(filesIn(span.steps, range), STEPS_AT_ONCE)) {
    const tables = await inParallel(steps, (step) => readChangesIn(store, step, key, range));
    for (const [i, table] of tables.entries()) {
      if (loose > Math.max(MIN_LOOSE_BYTES, packed)) [loose, packed] = [0, net.pack()];
      for (const group of groupsOf(table.rows, key, range)) {
        const change = table.change(group);
        see?.(change, steps[i].reversed);
        net.add(change, steps[i].reversed);
      }
      loose += table.stored.textBytes + table.stored.length * ROW_OVERHEAD_BYTES;
    }
  }
  return net.changes();
}
