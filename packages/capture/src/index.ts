export { adopt, type AdoptOptions } from './adopt.js';
export { backfill, type BackfillOptions, type BackfillResult } from './backfill.js';
export { compareViews } from './compare/plan.js';
export { redraft } from './draft-day.js';
export type { Tolerance } from './guard/intake.js';
export { integrate, type IntegrateOptions, type IntegrateResult } from './integrate.js';
export { log, type Log, type LoggedDay } from './log.js';
export { readDump } from './read-dump.js';
export {
  checkRebuilt,
  rebuild,
  rebuildState,
  stateOf,
  viewOfDay,
  viewOfState,
  writeCsv,
  type View,
} from './rebuild/plan.js';
export { haltRefusal } from './scan/plan.js';
export { REJECT_COLUMNS } from './scan/reject-list.js';
