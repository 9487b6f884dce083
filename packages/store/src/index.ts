export { advanceDeltaLog, deltaLogFault, rebuildDeltaLog } from './delta/delta-log.js';
export type { DeltaTable } from './delta/table.js';
export {
  asFiles,
  changeFileOptions,
  encodeChanges,
  encodeRows,
  encodeTable,
  type EncodedFile,
  type RowFileNote,
} from './files/data-file.js';
export {
  atLeastOneFile,
  editFiles,
  filesAfter,
  mustRewrite,
  type EditedFiles,
  type FileEdit,
} from './files/edit-files.js';
export { Files, SIZES, type Places, type Sizes } from './files/files.js';
export { advanceCalendar, calendarDay, checkUnbroken, keptVersionsIn, type KeptVersion } from './log/calendar.js';
export { isIntact, matching, readChecked, readEitherCopy, readSound, type Check } from './log/checked.js';
export type { Draft } from './log/draft.js';
export {
  entryCheck,
  lastCommit,
  parseEntry,
  publishedCommit,
  readDescriptor,
  readEntry,
  readHead,
  readManifest,
} from './log/entries.js';
export {
  allChangeFilesOf,
  changeFilesOf,
  descriptorFileOf,
  emptyState,
  entryDayOf,
  findingsOf,
  groupCountsOf,
  isRewritten,
  NO_DAYS,
  parquetFilesOf,
  rowFilesOf,
  settingsOf,
  sideFilesOf,
  type CalendarDay,
  type Carried,
  type CarriedKeysFile,
  type ChangeOnly,
  type CommitKind,
  type DataFile,
  type Day,
  type DayRef,
  type Entry,
  type EntryDay,
  type FileRef,
  type FurtherDay,
  type FurtherSummary,
  type GroupChoice,
  type GroupDigests,
  type HashIndex,
  type IndexBucket,
  type Intake,
  type Manifest,
  type Origin,
  type RejectFile,
  type State,
  type Transition,
} from './log/format.js';
export { furtherOfDay, furtherOfState, furtherShape, isSameDump, sameRows, type TableDay } from './log/further-rows.js';
export {
  commitOf,
  dayFolder,
  DIFF,
  entryKey,
  FOLDERS,
  FOLLOWED,
  isIn,
  LATEST,
  LOCK,
  LOG,
  originalOf,
  OWN_FOLDERS,
  paddedCommit,
  PUBLISHED,
  runPrefix,
  SEARCH_CACHE,
  spareOf,
  STAGING,
  type FileKind,
} from './log/layout.js';
export { seal, unseal, type Sealed } from './log/sealed-json.js';
export {
  checkedHashOf,
  decodeParquet,
  encodeParquet,
  isParquet,
  mayBeOwnFile,
  noteOf,
  TAIL_BYTES,
} from './parquet/file.js';
export { zstd } from './parquet/zstd.js';
export { hasAllRows } from './read/all-rows.js';
export { checkpointsDue, readCheckpoint, soundCheckpoints } from './read/checkpoint.js';
export { openCopy, readBackupNote, writeBackupNote } from './read/copy.js';
export { LostDay } from './read/damage.js';
export {
  netChanges,
  rangesOfSpan,
  spanBetween,
  spanIn,
  spanOfMoves,
  type Move,
  type Span,
} from './read/net-changes.js';
export { outliveCommits } from './read/outlive-commits.js';
export {
  filesIn,
  layersIn,
  rangesOf,
  readChangesIn,
  readLayers,
  readSteps,
  readTable,
  ROW_OVERHEAD_BYTES,
  stepsOf,
  weightOf,
  type Layers,
} from './read/replay.js';
export {
  furtherViewOfDay,
  isLost,
  viewOfDay,
  viewOfState,
  viewsOfDay,
  viewsOfState,
  type View,
  type Views,
} from './read/routes.js';
export { Store } from './read/store.js';
export { deltaLocations, deltaTablesOf, isUpgraded, type DeltaLocations } from './write/delta-tables.js';
export { withStoreLock } from './write/lock.js';
export { latestFolder, showFolder, showsFiles, type PublicFolder } from './write/public-folders.js';
export { ensurePublishedFile, finishCommit, previousOf } from './write/finish-commit.js';
export { garbageAmong, listWritten, sweep } from './write/sweep.js';
export { openForWriting, overtaken, untilNotOvertaken, Writer } from './write/writer.js';
