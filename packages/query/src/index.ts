export type { ChangeRecord } from './changes/change-record.js';
export {
  changedRows,
  changes,
  listChanges,
  type ChangedRowsOptions,
  type Changes,
  type ChangesOptions,
} from './changes/changes.js';
export { diff, type DiffOptions, type DiffResult } from './diff/diff.js';
export { history, type History, type HistoryOptions } from './history/history.js';
export type { HistoryEvent } from './history/trail.js';
export { checkedPaths } from './output/checked-files.js';
export { checkOutputFile, replaceFile } from './output/output-file.js';
export { checkOutsideStores, realLocation } from './output/outside-stores.js';
export { recompute, type RecomputeOptions, type RecomputeResult } from './recompute/recompute.js';
export { rejects, rejectsOf, type Rejects, type RejectsOptions } from './rejects.js';
export { report, type Report, type ReportOptions } from './report.js';
export { sql, type SqlOptions, type SqlResult } from './sql/sql.js';
