export { withDuckDb } from './duckdb.js';
export { inlineRuntime } from './inline-runtime.js';
export {
  breathe,
  checkCount,
  Job,
  withJob,
  withJobIn,
  type Control,
  type ListRemote,
  type Progress,
  type RemoteFile,
} from './job.js';
export { runTask, type AnyStage } from './run-task.js';
export { readSegment, writeSegments } from './segment-file.js';
export type { Attempt, Shuffle, ShuffleKind } from './shuffle.js';
export { outcomeOf, resultOf, type Executor, type Outcome, type Run, type Stage, type TaskMessage } from './stage.js';
export { storeFolder, type StoreOption } from './store-option.js';
export { ThreadExecutor } from './thread-executor.js';
export { volumeShuffle } from './volume-shuffle.js';
