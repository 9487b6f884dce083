export { findName, foldName, freeName, sameNames, unionOfNames } from './columns.js';
export { batchesOf, compareText, concatAll, formatBytes, plural, sum, Tally, type Counts } from './counts.js';
export { formatCsv, formatCsvHeader } from './csv/format-csv.js';
export { checkDelimiter, cleanName, findHeader, type Header, type HeaderSearch } from './csv/header.js';
export { saltOf, type Layout } from './csv/layout.js';
export { parseRecords } from './csv/parse-records.js';
export { RecordReader } from './csv/record-reader.js';
export { NOT_UTF8, Scanner, type RecordKind } from './csv/scanner.js';
export { checkDate, isDate } from './date.js';
export { BaliseError, cancelled, messageOf, systemCode, type ErrorCode, type Failure } from './errors.js';
export { badRowLimit, communeWarnings, DEFAULT_MAX_BAD_ROWS, objectToShrink } from './guard.js';
export { inParallel } from './in-parallel.js';
export { kernelInput } from './kernel.js';
export { MAX_BYTES_PER_KEY, MAX_KEY_BYTES, MAX_RECORD_BYTES } from './limits.js';
export { metresMoved, type Position } from './position.js';
export {
  addressIdOf,
  addressRows,
  balColumns,
  communeOf,
  DEFAULT_KEYS,
  departmentOf,
  departmentsOf,
  inDepartment,
  normalCommune,
  normalDepartment,
  positionOf,
  typedAddressId,
  type CellReader,
  type Department,
} from './profile/ban.js';
export { isPercentEncoded, isUrl, redactUrl } from './redact.js';
export { overlay } from './rows/align.js';
export { ChangeTable, changeTableNames, escapeName, oldValues, toChangeTable } from './rows/change-table.js';
export {
  changeBetween,
  changeCount,
  changedNames,
  subjectOf,
  type Change,
  type ChangeCounts,
  type Operation,
} from './rows/change.js';
export { cellText, ColumnBuilder, copyBytes, LENGTH_BYTES, nullColumn, type Column } from './rows/column.js';
export { compareRows, differenceOf, type Difference } from './rows/difference.js';
export { addDigests, digestOf, EMPTY_DIGEST } from './rows/digest.js';
export { addEffects, countCommunes, countsOf, effectOf, type Effect } from './rows/effect.js';
export { filterGroup, groupsIn, groupsOf, type Group } from './rows/group.js';
export {
  ALL_KEYS,
  inRange,
  keyOf,
  keyText,
  keyValues,
  lowerBound,
  overlaps,
  planKeyRanges,
  zoneOf,
  type Key,
  type KeyRange,
  type Weight,
} from './rows/key.js';
export { boundsOf, cutAtKeys, endOfKey, keyAt, keyColumn, seek, sliceOf } from './rows/row-keys.js';
export { sortRows } from './rows/sort-rows.js';
export { mapRows, rowCount, Table, wholeOf, type Row, type Slice } from './rows/table.js';
export { serviceError } from './service-error.js';
export { DUPLICATE_RULES, type DuplicateRule, type Settings } from './settings.js';
export {
  asBytes,
  asWords,
  EntryList,
  entryWords,
  entryWordsFor,
  entryZone,
  newEntry,
  OFFSET,
  RECORDS,
  runLength,
  sameHash,
} from './shuffle/entry.js';
export { reconcile, type Reconciled } from './shuffle/reconcile.js';
export { hashRun, RunHasher } from './shuffle/run-hasher.js';
export { defuseFormula, spreadsheetWarnings } from './spreadsheet.js';
export { quoteName, quotePaths, quoteText } from './sql.js';
