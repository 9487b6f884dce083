export type { PruneOptions, VerifyOptions } from './jobs.js';
export { prune, type PruneResult } from './prune.js';
export { repair, type RepairResult } from './repair/repair.js';
export { undo, type UndoResult } from './undo.js';
export { verify, type Verdict } from './verify/verify.js';
