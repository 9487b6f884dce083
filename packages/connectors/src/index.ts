export type { SyncResult } from './delivery/declaration.js';
export type { SyncOptions } from './jobs.js';
export { restore, sync } from './sync.js';
