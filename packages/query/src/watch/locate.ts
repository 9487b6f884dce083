import { pauseForCancel, type Job } from '#runtime';
import { viewOfDay, type Store } from '#store';
import { legOf, legsBetween } from './legs.js';
import { keysAbsentFrom, sightKeys } from './sight.js';
import { Tracker, type Whereabouts } from './tracker.js';

/** Takes rows that each have a `since` from there to a date. Gives what became of those that changed. */
export async function bringUpTo(
  job: Job,
  store: Store,
  rows: Map<string, Whereabouts>,
  date: string,
): ReturnType<Tracker['follow']> {
  const first = [...rows.values()].reduce((least, { since = '' }) => (since < least ? since : least), '9999');
  const eve = store.calendar.findLast((day) => day.date < first) ?? store.calendar[0];
  return new Tracker(job, store, rows).follow(eve.date < date ? await legsBetween(store, eve.date, date) : []);
}

export interface Located {
  readonly rows: Map<string, Whereabouts>;
  /** The keys that no day up to then had. */
  readonly unknown: readonly string[];
}

/**
 * Where the rows of some keys are on a date. A key that the day has stands for its holder then. Any other stands for its
 * last holder, which is followed from the day that it left: a list may be older than a recoding.
 */
export async function locate(job: Job, store: Store, keys: readonly string[], date: string): Promise<Located> {
  const day = store.dayAt(date);
  const absent = new Set(keys.length === 0 ? [] : await keysAbsentFrom(job, await viewOfDay(store, day), keys));
  const former = new Map<string, Whereabouts>();
  for (const past of store.calendar.slice(1, store.calendar.indexOf(day) + 1).reverse()) {
    if (absent.size === 0 || past.followsLoss) break;
    await pauseForCancel(job.signal);
    if (past.deletes === 0 && !past.startsEra) continue;
    for (const { before, after } of await sightKeys(job, await legOf(store, past, false), [...absent]))
      if (before && !after && absent.delete(before.key)) former.set(before.key, { key: before.key, since: past.date });
  }
  await bringUpTo(job, store, former, day.date);
  return { rows: new Map(keys.map((key) => [key, former.get(key) ?? { key }])), unknown: [...absent] };
}
