export { within } from './deadline.js';
export { openDuckDb, withDuckDb, type DuckDbOptions, type OpenDuckDb } from './duckdb.js';
export { inlineRuntime, withJobWithin } from './inline-runtime.js';
export { checkCount, Job, pauseForCancel, withJob, withJobIn, type Control, type Progress } from './job.js';
export { packageVersion, pathInPackage, programUrl } from './programs.js';
export { runTask, type AnyStage } from './run-task.js';
export type { Run, ShuffleKind } from './run.js';
export { isRunOpen, makeScratch, removeScratch, withScratch } from './scratch.js';
export { removeTemporarySearchCache, searchCacheOf } from './search-cache.js';
export { readSegment, writeSegments, type SegmentRef } from './segment-file.js';
export type { Shuffle } from './shuffle.js';
export {
  outcomeOf,
  resultOf,
  type Executor,
  type HandOn,
  type Outcome,
  type Stage,
  type TaskContext,
  type TaskMessage,
} from './stage.js';
export { withWriter } from './store-jobs.js';
export { openStore, storeLocation, type StoreOption } from './store-option.js';
export { handOnFor, ThreadExecutor, type ThreadMessage } from './thread-executor.js';
export type { TaskRun } from './relay.js';
export { volumeShuffle } from './volume-shuffle.js';
