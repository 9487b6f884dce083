export {
  accept,
  discard,
  type AcceptOptions,
  type AcceptResult,
  type DiscardOptions,
  type DiscardResult,
} from './accept.js';
export { daily, type DailyOptions, type DailyResult } from './daily.js';
export { readFeeds } from './config/config.js';
export { init, type InitOptions, type InitResult } from './config/init.js';
export { metricsOf } from './metrics.js';
export type { FeedResult } from './run/feed-run.js';
export type { Engine } from './run/judge.js';
export { status, type FeedStatus, type StatusOptions, type StatusResult } from './status.js';
export { watch } from './watch.js';
