export {
  asFiles,
  changeFileOptions,
  hasContent,
  readChangeTable,
  readChecked,
  readTable,
  ROWS_PER_FILE,
  writeChanges,
  writeRows,
  writeTable,
  type Destination,
  type RowFileNote,
} from './files/data-file.js';
export {
  findIndex,
  publishIndex,
  readIndexBucket,
  writeIndexBucket,
  type HashIndex,
  type IndexBucket,
  type WrittenIndex,
} from './files/hash-index.js';
export {
  advanceCalendar,
  calendarDay,
  changeFilesOf,
  emptyState,
  type CalendarDay,
  type DataFile,
  type Day,
  type DayRef,
  type Draft,
  type Entry,
  type FileRef,
  type Intake,
  type Manifest,
  type State,
  type Transition,
} from './log/format.js';
export { commitName, StoreLayout } from './log/layout.js';
export { lastCommit, readEntry, readManifest } from './log/log.js';
export { seal, unseal, type Sealed } from './log/sealed-json.js';
export { encodeParquet, footerLength, isParquet, noteOf } from './parquet/file.js';
export { isCheckpointDue, readCheckpoint, writeCheckpoint } from './read/checkpoint.js';
export { netChanges, rangesOfSpan, spanBetween, spanIn, stepsOf, type Span } from './read/net-changes.js';
export {
  filesIn,
  layersIn,
  layersOf,
  layersOfFiles,
  RANGE_BYTES,
  rangesOf,
  readChangesIn,
  readLayers,
  ROW_OVERHEAD_BYTES,
  weightOf,
  type Layers,
} from './read/replay.js';
export { readHead, Store } from './read/store.js';
export { moveEntry, toDisk } from './relocate.js';
export { publicFilesOf, publish, showFiles, showsFiles } from './write/publish.js';
export { sweepUncommitted } from './write/sweep.js';
export { makeScratch, withLock, withWriter, Writer, type Scratch } from './write/writer.js';
