import type { Store } from '#store';
import type { FeedOrStore } from '../config/places.js';
import { addDays, DEFAULT_SCHEDULE, RECENT_DAYS, Schedule } from '../config/schedule.js';
import type { Shelf } from './shelf.js';

/**
 * The recent scheduled days that lie between two stored days, and that are neither stored, held nor given up. On a sparse
 * schedule, the last three are always recent.
 */
export function missingDays({ feed }: FeedOrStore, store: Store, shelf: Shelf): string[] {
  const schedule = feed?.schedule ?? new Schedule(DEFAULT_SCHEDULE, 'UTC');
  const today = schedule.today();
  const last = store.calendar.findLast(({ date }) => date <= today)?.date;
  if (last === undefined) return [];
  const [from] = [addDays(today, -RECENT_DAYS), schedule.dayBefore(schedule.dayBefore(schedule.lastDue()))].sort();
  return [...schedule.daysFrom(from, last)].filter(
    (day) => day > store.calendar[0].date && !store.around(day).on && shelf.latest(day) === undefined,
  );
}
