export { PORTIONS } from './check/portions.js';
export {
  copyHeldDumps,
  DUMPS,
  faultOfDumpFile,
  hasHeldDumps,
  isHeld,
  markReleased,
  recordKey,
  type KeptFile,
} from './feed-folder/held-dumps.js';
export {
  FEED_FOLDER,
  feedFolderOf,
  listNotes,
  mendNotes,
  readNote,
  removeNote,
  writeNote,
} from './feed-folder/notes.js';
export type { PruneOptions, RepairOptions, VerifyOptions } from './jobs.js';
export { prune, type PruneResult } from './prune.js';
export { repair, runRepair, type RepairResult } from './repair/repair.js';
export { scrub } from './scrub.js';
export { undo, type UndoResult } from './undo.js';
export { verify, type Verdict } from './verify/verify.js';
