import { allAbout, checkDate, inParallel, withWarnings, type Findings } from '#core';
import type { Control } from '#runtime';
import { readFeeds, type Feed } from './config/config.js';
import type { DailyOptions } from './jobs.js';
import { runFeed, type FeedResult } from './run/feed-run.js';
import { THIS_PROCESS } from './run/turn.js';

export interface DailyResult extends Findings {
  readonly feeds: readonly FeedResult[];
}

/** Runs each feed once: fetches, integrates, syncs, prunes and notifies. A feed's failure is in its result. */
export async function daily(
  { config, feeds: names, date, force }: DailyOptions = {},
  control: Control = {},
): Promise<DailyResult> {
  if (date !== undefined) checkDate(date);
  const run = (feed: Feed): Promise<FeedResult> => runFeed(feed, { date, force }, THIS_PROCESS, control);
  const feeds = await inParallel(await readFeeds(config, names), run, 1);
  return { feeds, ...withWarnings(feeds.flatMap(({ name, findings }) => allAbout(name, findings))) };
}
