export type { SyncOptions } from './jobs.js';
export { restore, sync, type SyncResult } from './sync.js';
