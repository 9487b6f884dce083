import type { Store } from '#store';
import type { Feed } from '../config/config.js';
import { addDays, RECENT_DAYS } from '../config/schedule.js';
import type { Shelf } from '../state/shelf.js';

/**
 * The day that a run is for, when none is named. It is today, except before today's scheduled time: if the last day that
 * was due is still missing, what a source with no `{date}` now gives is that day's late dump.
 */
export function dayToFetch({ schedule, hasSchedule, isDated }: Feed, store: Store): string {
  const [today, due] = [schedule.today(), schedule.lastDue()];
  const last = store.calendar.findLast(({ date }) => date <= today);
  return hasSchedule && !isDated && last !== undefined && last.date < due ? due : today;
}

/**
 * The days before `date` that a dated source is asked for, oldest first: all since the last stored one, and any recent one
 * that is missing. After a long stop there are thousands, so they are worked out one by one.
 */
export function* missedDays({ schedule }: Feed, store: Store, shelf: Shelf, date: string): Generator<string> {
  const last = store.around(date).before;
  if (last === undefined) return;
  const [sinceLast] = [addDays(last.date, 1), addDays(date, -RECENT_DAYS)].sort();
  const [, first] = [sinceLast, store.calendar[0].date].sort();
  for (const day of schedule.daysFrom(first, date)) if (!store.around(day).on && !shelf.isGivenUp(day)) yield day;
}

/** Whether the publisher should have a day by now. The default schedule does not say at what time. */
export function isExpected({ hasSchedule, schedule }: Feed, date: string): boolean {
  return hasSchedule ? schedule.isDue(date) : date <= schedule.today();
}
