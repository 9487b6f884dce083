import { allAbout, checkDate, inParallel, withWarnings, type Findings } from '#core';
import type { Control } from '#runtime';
import { readFeeds } from './config/config.js';
import { SharedSources } from './fetch/shared-sources.js';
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
  const wanted = await readFeeds(config, names);
  const feeds = await new SharedSources(wanted).round((bringer) =>
    inParallel(wanted, (feed) => runFeed(feed, { date, force, bringer }, THIS_PROCESS, control), 1),
  );
  return { feeds, ...withWarnings(feeds.flatMap(({ name, findings }) => allAbout(name, findings))) };
}
