export { openText, settleEncoding, type TextFile } from './csv/open-text.js';
export { walkRecords } from './csv/walk-records.js';
export { fetchSources, isDataFile, statSource, visibleIn, type Fetched } from './fetch/locate.js';
export { fetchFile, remoteFilesAt } from './fetch/remote-files.js';
export {
  checkUnchanged,
  identityOfFiles,
  readInto,
  readRanges,
  readStart,
  sourceChanged,
  sourceFile,
  withSource,
  type Part,
  type SourceFile,
} from './files/source-file.js';
export { parquetFilesAt, parquetToCsv, readParquetSql, unreadableParquet } from './parquet/parquet-source.js';
export { SPARK_HASH_COLUMN, sparkDays, SparkReplay } from './parquet/spark-store.js';
export { prepare, type Dump, type ReadOptions } from './prepare.js';
export { gunzip, readTextStart } from './unpack/gunzip.js';
export { unpack } from './unpack/unpack.js';
