export type { Copied as FollowResult } from './copy/copy-days.js';
export { follow } from './copy/follow.js';
export { publish, type PublishResult } from './copy/publish.js';
export type { SyncResult } from './delivery/declaration.js';
export type { FollowOptions, PublishOptions, SyncOptions } from './jobs.js';
export { restore, sync } from './sync.js';
export { daysSince, headVersion, type StoreVersion } from './delivery/plan.js';
