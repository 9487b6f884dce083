export { foldText, withoutAccents } from './accents.js';
export { departmentOf } from './ban/codes.js';
export { sparkTable, storedSelection, type Department } from './ban/fields.js';
export { addressColumns, BAN_LEXICON } from './ban/lexicon.js';
export { balColumns, BAN, DEFAULT_KEYS, LOCALITY_NUMBER, SPACED_COLUMN, typedAddressId } from './ban/preset.js';
export {
  checkDistinct,
  cleanName,
  findName,
  foldName,
  freeName,
  indexOfName,
  lackingNames,
  sameNames,
  sameNameTwice,
  unionOfNames,
} from './columns.js';
export { flagWith, formatList, LIST_HINT, parseList, shellWord, typedList } from './comma-list.js';
export { Tally, type Counts } from './counts.js';
export { formatCsv, formatCsvHeader } from './csv/format-csv.js';
export {
  checkDelimiter,
  detectNewline,
  findHeader,
  lineOfHeader,
  type Header,
  type HeaderSearch,
} from './csv/header.js';
export { answeredLayout, fieldOfColumn, formOf, type Layout, type RowFilter } from './csv/layout.js';
export {
  footerEvidence,
  hasUsualKey,
  isLikeRows,
  readsAsRow,
  rowEvidence,
  startsLikeFooter,
  startsWithHeader,
  type Evidence,
  type Sample,
} from './csv/likeness.js';
export {
  GLIMPSE_LENGTH,
  OddLineFinder,
  TAIL_BYTES,
  WITNESS_ROWS,
  type Oddity,
  type OddLines,
} from './csv/odd-lines.js';
export { packedHeader, packRows } from './csv/packed-rows.js';
export { parseRecords, parseSorted } from './csv/parse-records.js';
export { flagsOf, settleReading, type ReadingSettings } from './csv/reading-settings.js';
export { cellsOfLine, inPattern, marksOf, RecordReader, type Dialect } from './csv/record-reader.js';
export { Scanner, type RecordKind } from './csv/scanner.js';
export { checkDate, isDate } from './date.js';
export {
  BaliseError,
  cancelled,
  damaged,
  isDamage,
  messageOf,
  orDamage,
  systemCode,
  unlessDamaged,
  type ErrorCode,
  type Failure,
} from './errors.js';
export { faultWords, remedyFlags, remedyWords, type Fault, type Remedy } from './findings/bad-rows.js';
export type { Contradiction } from './findings/days.js';
export { doubtFlags, doubtWords, type DoubtFacts } from './findings/doubts.js';
export {
  addFindings,
  allAbout,
  fewOf,
  sentenceOf,
  withoutRepeats,
  withWarnings,
  type Finding,
  type Findings,
} from './findings/finding.js';
export type { InputName } from './findings/pipelines.js';
export { advisesReading } from './findings/reading.js';
export type { DamagedFiles } from './findings/upkeep.js';
export { ifAny, quoted, type Place } from './findings/words.js';
export { badRowLimit, DEFAULT_MAX_BAD_ROWS } from './guard/bad-rows.js';
export { addEffects, countsOf, effectOf, netOf, type Effect } from './guard/effect.js';
export { columnFindings, guard, objectToDay, type DayFacts } from './guard/rules.js';
export { localLosses, objectToShrink, vanishedGroups, type Loss } from './guard/shrink.js';
export { defuseFormula, withFormulasDefused } from './guard/spreadsheet.js';
export { Html, markup } from './html.js';
export { inParallel } from './in-parallel.js';
export { BETWEEN_ITEMS, findBrackets, OUTSIDE_JSON, type Nesting } from './json-brackets.js';
export { Kernel, sharedKernel } from './kernel/kernel.js';
export { MAX_BYTES_PER_KEY, MAX_COLUMNS, MAX_KEY_BYTES, MAX_RECORD_BYTES } from './limits.js';
export { append, batchesOf, concatAll, numbersFrom, sum } from './lists.js';
export { sha256, uniqueName } from './names.js';
export { numberOf, parseNumber, plainDigits } from './numbers.js';
export { declareJob, GROUP_FILTERS, STORE_OPTION, type Declaration, type OptionsOf } from './options/declaration.js';
export {
  flagOf,
  option,
  without,
  type Option,
  type OptionKind,
  type OptionSet,
  type ValuesOf,
} from './options/option.js';
export {
  FILE_OPTIONS,
  QUESTIONS,
  READING_OPTIONS,
  TABLE_OPTIONS,
  type Question,
  type ReadingOptions,
  type TableOptions,
} from './options/reading.js';
export { EARTH_RADIUS_METRES, metresMoved, type Position } from './position.js';
export { columnOf, endOfValue, fieldOf, fieldSql, sameFields, valueOf, type Field } from './profile/field.js';
export { pointIn } from './profile/geometry.js';
export {
  byTopGroup,
  countGroups,
  groupAt,
  groupColumnsOf,
  groupNameColumnOf,
  groupPathOf,
  groupsNamed,
  levelsOf,
  nounOf,
  pathsDownTo,
  presetOf,
  sameGroups,
  topGroupsOf,
  type GroupPath,
  type TopGroup,
} from './profile/groups.js';
export { profileFindings, requireGroupColumns } from './profile/lacking-columns.js';
export { searchedColumns, type Lexicon, type SearchedColumns, type WordRole } from './profile/lexicon.js';
export { countLocalities, mayHaveLocalities } from './profile/localities.js';
export {
  hasPosition,
  identityOf,
  meaningOf,
  positionOf,
  rowsWithIdentity,
  typedIdentity,
  type Meaning,
} from './profile/meaning.js';
export { localityOf, presentationOf } from './profile/presentation.js';
export { profileOf, withFields, withGroups, type Profile, type ProfileChoice } from './profile/profile.js';
export {
  changeWithin,
  checkSelection,
  findLevel,
  selectedFields,
  selectionOf,
  selector,
  settingsToSelect,
  type GroupOptions,
  type Selection,
} from './profile/selection.js';
export {
  dumpedColumns,
  DUPLICATE_RULES,
  isWholeRowKey,
  ROW_HASH,
  sameKey,
  sameShape,
  type DuplicateRule,
  type Settings,
  type Shape,
  type TableSummary,
} from './profile/settings.js';
export { misfitFindings, typedSql, typesOf, type Misfit, type SqlType, type TypedColumn } from './profile/types.js';
export { typedReader, Typing } from './profile/typing.js';
export { isPercentEncoded, isUrl, redactUrl } from './redact.js';
export { liftedBy, refusalFor } from './refusal.js';
export { addRenames, checkRenames, renamed, renameOf } from './renames.js';
export { overlay } from './rows/align.js';
export { ChangeTable, changeTableNames, escapeName, oldValues, toChangeTable } from './rows/change-table.js';
export {
  changeBetween,
  changeCount,
  changedNames,
  isOneToOne,
  subjectOf,
  type Change,
  type ChangeCounts,
  type Operation,
} from './rows/change.js';
export {
  cellText,
  ColumnBuilder,
  copyBytes,
  LENGTH_BYTES,
  nullColumn,
  sameCell,
  sameCells,
  type Column,
} from './rows/column.js';
export { compareRows, differenceOf, type Difference } from './rows/difference.js';
export { addDigests, digestOf, EMPTY_DIGEST } from './rows/digest.js';
export {
  applyEdits,
  editsByFile,
  editsOfChanges,
  mayChangeRows,
  Tombstones,
  withoutTombstones,
  type Edits,
} from './rows/edits.js';
export { filterGroup, groupsIn, groupsOf, type Group } from './rows/group.js';
export {
  ALL_KEYS,
  inRange,
  intersection,
  joinKey,
  joinParts,
  keyAfter,
  keyOf,
  keyText,
  keyValues,
  lowerBound,
  overlaps,
  planKeyRanges,
  rangeThrough,
  splitParts,
  zoneOf,
  type Key,
  type KeyRange,
  type Weight,
} from './rows/key.js';
export { NetChanges } from './rows/net-changes.js';
export { boundsOf, endOfKey, keyAt, keyColumn, seek, sliceOf } from './rows/row-keys.js';
export { sortRows, withFurtherRows } from './rows/sort-rows.js';
export { columnOfSpans, spansOfColumn, spansOfTexts, SpanTable, type Spans } from './rows/spans.js';
export { joinNeighbours, mapRows, rowCount, Table, wholeOf, type Row, type Slice } from './rows/table.js';
export { ChunkScanner, type ChunkSummary, type OnReject, type ScanSettings } from './scan/chunk-scanner.js';
export { KnownZones } from './scan/known-zones.js';
export { haltRefusal } from './scan/halt-refusal.js';
export { certificateHint, serviceError } from './service-error.js';
export { mergeZones, reconcile, zonesByBucket, type Reconciled } from './shuffle/reconcile.js';
export { asWords, BYTES, OFFSET, streakRecords, streakWords, streakZone } from './shuffle/streak.js';
export { silenceMs, silentServer } from './silence.js';
export { quoteName, quotePaths, quoteText } from './sql.js';
export { compareText, formatBytes, plural } from './text.js';
export { joinBytes, taskBytes, taskWords, withinTaskMemory, withTaskMemory } from './task-memory.js';
