import { DAY_OPTIONS, RUN_OPTIONS } from '#capture/jobs';
import { declareJob, option, STORE_OPTION, without, type Option, type OptionsOf, type ValuesOf } from '#core';

const { flag, text, required, negatable } = option;

export function configOption(help = 'the feeds (default: balise.yaml)'): { config: Option<string> } {
  return { config: option.path('file', help, { variable: 'BALISE_CONFIG' }) };
}

/** Which feeds a command is about: those of a configuration, or a store alone. */
const PLACE_OPTIONS = {
  ...STORE_OPTION,
  ...configOption('the feeds (default: balise.yaml, if it is there and no store is named)'),
  feeds: option.list(text('feed', 'the feeds (default: all)')),
};
export type PlaceOptions = ValuesOf<typeof PLACE_OPTIONS>;

const DECISION_OPTIONS = {
  ...without(PLACE_OPTIONS, 'feeds'),
  date: required(text('date', 'the day of the dump, or the first on which carried rows are gone')),
  feed: text('feed', 'needed only if the date fits several feeds'),
};
export type DecisionOptions = ValuesOf<typeof DECISION_OPTIONS>;

export const INIT = declareJob({
  name: 'init',
  summary: 'write a commented balise.yaml for a daily feed',
  examples: ['init', "init 'https://example.org/products-{date}.csv' --store products.db"],
  arguments: ['source'],
  options: {
    ...STORE_OPTION,
    ...configOption('the file to write (default: balise.yaml)'),
    source: option.source('source', 'a URL or a path (default: France’s national address file)'),
  },
  hasNoTasks: true,
  onCluster: 'nowhere',
});
export type InitOptions = OptionsOf<typeof INIT>;

export const DAILY = declareJob({
  name: 'daily',
  summary: 'run the feeds of balise.yaml: fetch, integrate, sync, prune and notify',
  examples: ['daily', 'daily ban --date 2025-01-02', 'daily --watch --config /etc/balise/balise.yaml'],
  arguments: ['feeds'],
  options: {
    ...configOption(),
    feeds: PLACE_OPTIONS.feeds,
    date: text('date', 'the day to fetch (default: the one that is due, in the feed’s time zone)'),
    force: flag('fetch the dump whatever its ETag or date says'),
  },
  onCluster: 'nowhere',
});
export type DailyOptions = OptionsOf<typeof DAILY>;

export const STATUS = declareJob({
  name: 'status',
  summary: 'say whether each feed is up to date; exits 1 if one is not',
  examples: ['status', 'status --store /data/bal.db --max-age 8d --json'],
  arguments: ['feeds'],
  options: { ...PLACE_OPTIONS, maxAge: text('time', 'how long ago the last day may have begun (default: 36h)') },
  hasNoTasks: true,
  onCluster: 'nowhere',
});
export type StatusOptions = OptionsOf<typeof STATUS>;

export const ACCEPT = declareJob({
  name: 'accept',
  summary: 'store a dump that a feed has held, or let carried rows go; then the later days',
  examples: ['accept 2025-01-02', 'accept 2025-01-02 ban --allow-shrink-in 2A,2B'],
  arguments: ['date', 'feed'],
  options: {
    ...DECISION_OPTIONS,
    ...DAY_OPTIONS,
    ...RUN_OPTIONS,
    delta: negatable(DAY_OPTIONS.delta, 'the dump is whole, though the feed’s are change-only'),
    carryMissing: negatable(DAY_OPTIONS.carryMissing, 'carry no group'),
  },
  onCluster: 'nowhere',
});
export type AcceptOptions = OptionsOf<typeof ACCEPT>;

export const DISCARD = declareJob({
  name: 'discard',
  summary: 'remove the dumps that a feed has kept for a day, or give up a missing day',
  examples: ['discard 2025-01-02', 'discard 2025-01-02 ban'],
  arguments: ['date', 'feed'],
  options: DECISION_OPTIONS,
  hasNoTasks: true,
  onCluster: 'nowhere',
});
