import { inParallel } from '#core';
import { checkUnbroken, stepsOf, type CalendarDay, type Span, type Store } from '#store';

/** One day's changes, made or taken back. Rows are followed through time one leg after another. */
export interface Leg {
  readonly date: string;
  /** The changes in which rows leave their keys, and those in which they come. They differ only where the key changes. */
  readonly from: Span;
  readonly to: Span;
  /** There, the columns of the new key and of the old. */
  readonly markedBy: readonly (readonly string[])[];
  /** The stored day before, on which a row's new key may have come while its old one was still there. */
  readonly dayBefore?: CalendarDay;
}

/** `day` may be a version that has since been replaced or undone. */
export async function legOf(store: Store, day: CalendarDay, reversed: boolean): Promise<Leg> {
  checkUnbroken([day]);
  const { date, settings, columns, changes, closing } = await store.listed(day);
  const own: Span = { settings, columns, steps: stepsOf({ changes }, reversed) };
  const { before } = store.around(date);
  if (before === undefined || closing.length === 0) {
    const dayBefore = reversed || before?.startsEra !== false ? undefined : before;
    return { date, from: own, to: own, markedBy: [], dayBefore };
  }
  const eve = await store.listed(before);
  const closed: Span = { settings: eve.settings, columns: eve.columns, steps: stepsOf({ changes: closing }, reversed) };
  const [from, to] = reversed ? [own, closed] : [closed, own];
  return { date, from, to, markedBy: [settings.key, eve.settings.key] };
}

/** From the day that stands at one date to the one at another, in either direction. */
export function legsBetween(store: Store, from: string, to: string): Promise<Leg[]> {
  const [start, end] = [from, to].map((date) => store.calendar.indexOf(store.dayAt(date)));
  const days = store.calendar.slice(Math.min(start, end) + 1, Math.max(start, end) + 1);
  return inParallel(end < start ? days.toReversed() : days, (day) => legOf(store, day, end < start));
}
