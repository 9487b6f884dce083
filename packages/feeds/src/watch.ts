import { setTimeout as sleep } from 'node:timers/promises';
import { BaliseError } from '#core';
import type { Control } from '#runtime';
import type { Feed } from './config/config.js';
import { SharedSources } from './fetch/shared-sources.js';
import { runFeed, type FeedResult } from './run/feed-run.js';
import { THIS_PROCESS, type Engine } from './run/turn.js';

/** While something is left to do, the pause before the next try doubles from the first to the longest. */
const PAUSE_MS = { first: 2000, longest: 900_000 };
/** Timers stop while a machine sleeps, so the clock is looked at this often. */
const CLOCK_MS = 60_000;

async function waitUntil(wanted: number, { schedule }: Feed, signal: AbortSignal): Promise<void> {
  // A clock that was far ahead, and is put right, brings the next scheduled run nearer.
  for (let time = wanted; Date.now() < time && !signal.aborted;) {
    time = Math.min(time, schedule.next().getTime());
    await sleep(Math.min(CLOCK_MS, time - Date.now()), undefined, { signal }).catch((error: unknown) => {
      if (!signal.aborted) throw error;
    });
  }
}

/** Runs each feed now and then on its schedule, until the signal. `report` is given the result of every run. */
export async function watch(
  feeds: readonly Feed[],
  report: (result: FeedResult) => void,
  control: Control & { readonly signal: AbortSignal },
  engine: Engine = THIS_PROCESS,
): Promise<void> {
  const [{ signal }, sources] = [control, new SharedSources(feeds)];
  const follow = async (feed: Feed): Promise<void> => {
    for (let pauseMs = PAUSE_MS.first; !signal.aborted;) {
      const scheduled = feed.schedule.next().getTime();
      const result = await sources.round((bringer) => runFeed(feed, { isScheduled: true, bringer }, engine, control));
      report(result);
      const retry = result.isUnfinished ? Date.now() + pauseMs : Infinity;
      pauseMs = retry < scheduled ? Math.min(2 * pauseMs, PAUSE_MS.longest) : PAUSE_MS.first;
      await waitUntil(Math.min(retry, scheduled), feed, signal);
    }
  };
  const ends = await Promise.allSettled(feeds.map(follow));
  for (const end of ends)
    if (end.status === 'rejected' && BaliseError.from(end.reason).code !== 'CANCELLED') throw end.reason;
}
