import { sentenceOf, type Failure, type Finding } from '#core';
import { Store, type CalendarDay } from '#store';
import { undo } from '#upkeep';
import type { Feed } from '../config/config.js';
import { daysBetween } from '../config/schedule.js';
import type { FeedRun } from './turn.js';

// A wrong clock, or a slip in `--date`, stores a day in the future. Left there, it would stay the last day, and every target
// would stay on it. A feed cannot tell such a day from the first after a long stop until the clock comes back, so it keeps
// that day's dump until another day follows.

const FAR_DAYS = 7;

/** Whether a date is the store's last, and lies far beyond the stored day before it. */
export function isLeap(store: Store, date: string): boolean {
  const { before, after } = store.around(date);
  return before !== undefined && after === undefined && daysBetween(before.date, date) > FAR_DAYS;
}

/**
 * The stored day that follows a date. A single day well after today is passed over, as an odd date. Several days are not:
 * it is then more likely that the clock is behind.
 */
export function nextRealDay({ schedule }: Feed, store: Store, date: string): CalendarDay | undefined {
  const { before, on, after } = store.around(date);
  const isAlone = (before ?? on) !== undefined && after === store.calendar.at(-1);
  return after && isAlone && daysBetween(schedule.today(), after.date) > 1 ? undefined : after;
}

/** Undoes a last day that lies far in the future, if its dump is at hand, and holds that dump. */
export async function takeBackOddDay({ feed, shelf, notices, control, findings }: FeedRun): Promise<void> {
  const [store, today] = [await Store.open(feed.store), feed.schedule.today()];
  const last = store.calendar.at(-1)?.date;
  if (last === undefined || daysBetween(today, last) <= FAR_DAYS || store.around(today).after?.date !== last) return;
  const dumps = shelf.dumps.filter(({ date, digest }) => date === last && digest !== undefined);
  if (!dumps.some(({ digest }) => digest === store.state?.digest)) return;
  for (const dump of dumps) if (!(await shelf.isIntact(dump))) return;

  const finding: Finding = { code: 'future-day-undone', date: last, today };
  const reason: Failure = {
    code: 'INVALID_DATE',
    message: sentenceOf(finding),
    hint: `If no other day has that dump, give it to \`balise integrate\` with its true date. Then run \`balise discard ${last}\`.`,
  };
  // The dumps are held first, so that a crash in between cannot leave them to be removed.
  for (const dump of dumps) await shelf.save({ ...dump, state: 'held', reason, isCorrection: false });
  await notices.failed(last, 'dating the dump', reason);
  findings.push(finding, ...(await undo({ store: feed.store }, control)).findings);
}
