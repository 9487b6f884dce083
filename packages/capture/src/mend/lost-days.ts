import { inParallel } from '#core';
import type { Job } from '#runtime';
import { commitOf, isLost, viewsOfDay, type CalendarDay, type Day, type Store } from '#store';
import { redraft } from '../rebuild/redraft.js';
import { daysWithDamage } from './mend.js';
import { byAnyRoute } from './stand-ins.js';

/** The days that the damage known so far leaves with no descriptor, or no route. */
export async function lostDays(store: Store): Promise<CalendarDay[]> {
  const { calendar, damage } = store;
  const listed = await inParallel(calendar, (day) => damage.unlessDamaged(store.listed(day)));
  const damaged = new Set(await daysWithDamage(store));
  const commits = new Set(damage.paths.map(commitOf));
  const lost: CalendarDay[] = [];
  let isDayBeforeLost = false;
  for (const [i, day] of calendar.entries()) {
    // Sound changes lead both ways, so most days can be reached if the day before can.
    const mayDiffer = day.startsEra || damaged.has(day) || listed[i] === null || commits.has(day.commit);
    const followsOddDay = i > 0 && commits.has(calendar[i - 1].commit);
    if (mayDiffer || followsOddDay) isDayBeforeLost = await isLost(store, day);
    if (isDayBeforeLost) lost.push(day);
  }
  return lost;
}

/**
 * For a reader of changes: the same commit without its lost days, each gap bridged by the net changes across it. Null if
 * no day is lost, or if the last one is, since an earlier day must not pass for it.
 */
export function withoutLostDays(job: Job, store: Store): Promise<Store | null> {
  return byAnyRoute(store, async () => {
    const lost = new Set(await lostDays(store));
    if (lost.size === 0 || lost.has(store.dayAt())) return null;
    const bridges: Day[] = [];
    let lastSound: CalendarDay | undefined;
    for (const [i, day] of store.calendar.entries()) {
      if (lost.has(day)) continue;
      if (lost.has(store.calendar[i - 1])) {
        const from = lastSound ? await viewsOfDay(store, lastSound) : null;
        bridges.push(await redraft(job, await store.day(day), from, await viewsOfDay(store, day)));
      }
      lastSound = day;
    }
    return store.withStandIns(
      bridges,
      [...lost].map(({ date }) => date),
    );
  });
}
