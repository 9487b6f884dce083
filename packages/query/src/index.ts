export { checkOutputFile, replaceFile } from './changes/change-file.js';
export { changes, listChanges, type Changes, type ChangesOptions } from './changes/changes.js';
export { diff, type DiffOptions, type DiffResult } from './diff/diff.js';
export { history, type History, type HistoryEvent, type HistoryOptions } from './history/history.js';
export { checkOutsideStores } from './output/output-folder.js';
export { recompute, type RecomputeOptions, type RecomputeResult } from './recompute/recompute.js';
export { rejects, rejectsOf, type Rejects, type RejectsOptions } from './rejects.js';
export { report, type Report, type ReportOptions } from './report.js';
export { sql, type SqlOptions, type SqlResult } from './sql/sql.js';
