export { restore, sync, type SyncOptions, type SyncResult } from './sync.js';
