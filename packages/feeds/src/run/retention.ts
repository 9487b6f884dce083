import { Store } from '#store';
import { addDays, DAY_MS, daysBetween } from '../config/schedule.js';
import type { FeedRun } from './turn.js';

/** A gap between two stored days is believed if it is at most a week, or this many times the usual gap. */
const BELIEVED = { days: 7, timesUsual: 3 };

/**
 * The first of these stored dates that `keep` spares; null if it spares them all.
 *
 * Pruning cannot be undone, so it never looks at the clock, and does not trust the stored dates far either, since a wrong
 * clock may have given them. A day's age is the sum of the gaps between the stored days after it. An odd gap counts only as
 * a usual one, and so does the last gap, which no later day has confirmed yet.
 */
export function firstDayToKeep(dates: readonly string[], keepMs: number): string | null {
  const gaps = dates.slice(1).map((date, i) => daysBetween(dates[i], date));
  const usual = gaps.toSorted((a, b) => a - b)[Math.floor((gaps.length - 1) / 2)];
  const longest = Math.max(BELIEVED.days, BELIEVED.timesUsual * usual);
  let age = 0;
  for (let i = gaps.length - 1; i > 0; i--) {
    age += i === gaps.length - 1 || gaps[i] > longest ? Math.min(gaps[i], usual) : gaps[i];
    if (age * DAY_MS >= keepMs) return dates[i];
  }
  return null;
}

/** Removes the days that `keep` no longer spares. A day that waits for a decision keeps the day before it. */
export async function pruneOldDays(run: FeedRun, date: string): Promise<void> {
  const { keepMs } = run.feed;
  if (keepMs === null) return;
  const store = await Store.open(run.store);
  const dates = store.calendar.map((day) => day.date);
  const first = firstDayToKeep(dates, keepMs);
  if (first === null) return;
  const [before] = [first, ...run.shelf.held(store).map((dump) => addDays(dump.date, -1))].sort();
  if (before < dates[1]) return;
  const { days, findings } = await run.engine.prune({ store: run.store, before }, run.control);
  run.pruned = days;
  run.findings.push(...findings);
  if (days.length > 0) await run.notices.pruned(date, days);
}
