export { openText, settleEncoding, type TextFile } from './csv/open-text.js';
export { guessStart, walkRecords } from './csv/walk-records.js';
export { fetchSources, isDataFile, statSource, visibleIn, type Fetched } from './fetch/locate.js';
export { fetchFile, remoteFilesAt } from './fetch/remote-files.js';
export {
  checkUnchanged,
  identityOfFiles,
  readStart,
  sourceChanged,
  sourceFile,
  withSource,
  type Part,
  type SourceFile,
} from './files/source-file.js';
export type { Follower } from './files/spool.js';
export { parquetFilesAt, parquetToCsv, readParquetSql, unreadableParquet } from './parquet/parquet-source.js';
export { SPARK_HASH_COLUMN, sparkDays, SparkReplay } from './parquet/spark-store.js';
export { prepare, type Dump, type Expectation, type ReadOptions } from './prepare.js';
