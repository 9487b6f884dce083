export { prune, type PruneOptions, type PruneResult } from './prune.js';
export { repair, type RepairResult } from './repair/repair.js';
export { undo, type UndoResult } from './undo.js';
export { verify, type Verdict, type VerifyOptions } from './verify/verify.js';
