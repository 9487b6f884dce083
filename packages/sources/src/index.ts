export { NO_GLIMPSE, type Glimpse } from './csv/glimpse.js';
export { openText, type TextFile, type TextOptions } from './csv/open-text.js';
export { doubtsAboutRows, type LastRow } from './csv/row-doubts.js';
export { walkRecords } from './csv/walk-records.js';
export { settleDoubts } from './doubt.js';
export type { Advice, Dump, Part, ReadOptions } from './dump/dump.js';
export { keyInputsOf } from './dump/plan-transform.js';
export { bringInReach } from './fetch/bring.js';
export { dataFilesAmong, isNamedLikeData, missedTables } from './fetch/data-files.js';
export type { Downloaded, Version } from './fetch/download.js';
export { loadDownloads } from './fetch/http.js';
export { dumpInFolder, fetchSources, isDataFile, statSource, visibleIn, type Fetched } from './fetch/locate.js';
export { partitionOf, partitionsOf } from './fetch/partitions.js';
export {
  chunksIn,
  forwardReader,
  linesOfFile,
  onDisk,
  readRanges,
  readStart,
  type ReadInto,
} from './files/read-source.js';
export {
  bareFile,
  checkUnchanged,
  identityOfFiles,
  objectsAt,
  sourceChanged,
  sourceFile,
  withSource,
  type Partition,
  type RemoteFile,
  type SourceFile,
} from './files/source-file.js';
export type { BadLine, Batch, RowSource } from './formats/format.js';
export { textOfString } from './formats/json-text.js';
export { checkParquet, PARQUET } from './formats/parquet/format.js';
export { readParquetSql, unreadableParquet } from './formats/parquet/sql.js';
export { formatOfSource, FORMATS } from './formats/registry.js';
export { chunksOfRows, readRows } from './formats/rows.js';
export { prepare } from './prepare.js';
export { chooseProfile } from './profile/choose-profile.js';
export { readYaml } from './profile/read-yaml.js';
export { readKeyless, type ReadFile } from './read-keyless.js';
export { withFilesRead } from './read-option-files.js';
export { SPARK_HASH_COLUMN, sparkDays, SparkReplay } from './spark-store.js';
export { transformFailure, withTransformer, type Transformed } from './transform/run.js';
export { outputsSql, STEADY_SETTINGS, type Transform } from './transform/transform.js';
export { readTextStart } from './unpack/gunzip.js';
export { GzipReader, type Bookmark } from './unpack/gzip-reader.js';
export { unpack } from './unpack/unpack.js';
