export { changeReport } from './change-report/change-report.js';
export { changes, type Changes } from './changes-command.js';
export type { ChangeRecord } from './changes/change-record.js';
export { changedRows, listChanges, type ChangedRowsOptions } from './changes/list-changes.js';
export type { Pin } from './changes/pins.js';
export { findPairs, type HalfReader } from './changes/recodings.js';
export { diff, type DiffResult } from './diff/diff.js';
export { history, type History } from './history/history.js';
export type { HistoryEvent } from './history/stays.js';
export {
  type ChangesOptions,
  type DiffOptions,
  type HistoryOptions,
  type MatchOptions,
  type RecomputeOptions,
  type RejectsOptions,
  type ReportOptions,
  type SearchOptions,
  type SqlOptions,
} from './jobs.js';
export { match, type MatchResult } from './match/match.js';
export { checkedPaths } from './output/checked-files.js';
export { checkOutputFile, replaceFile } from './output/output-file.js';
export { checkOutsideStores, realLocation } from './output/outside-stores.js';
export { recompute, type RecomputeResult } from './recompute/recompute.js';
export { rejects, rejectsOf, type Rejects } from './rejects.js';
export { report, type Report } from './report.js';
export type { SearchHit } from './search/scope.js';
export { search, searchPage, type SearchResult } from './search/search.js';
export { boundsOf, isWithin, mainBoundsOf, type Bounds } from './sketch/bounds.js';
export { shownChanges } from './sketch/shown-changes.js';
export { MAX_PINS, sketch, type Sketch } from './sketch/sketch.js';
export { neighbours, outline } from './sketch/surroundings.js';
export { withAttachedSource } from './sql/attach.js';
export { sql, type SqlResult } from './sql/sql.js';
export { watchedChange, type WatchedChange } from './watch/events.js';
export { readKeyList } from './watch/key-list.js';
export { legOf } from './watch/legs.js';
export { locate } from './watch/locate.js';
export { prepareToWatch } from './watch/sight.js';
export { Tracker, type Whereabouts } from './watch/tracker.js';
export { unknownKeys } from './watch/watch-span.js';
export { directory, placeWords } from './places/directory.js';
export { PlaceFinder, type FoundPlace } from './places/finder.js';
export { streetChanges } from './sketch/streets.js';
export { columnsOf } from './match/match.js';
