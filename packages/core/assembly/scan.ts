// Gathers a chunk's rows into streaks, and hashes them. Only rows that are plainly rows are taken here: any other record
// is handed back to src/csv/scanner.ts, which decides what it is.
import { ROW_END } from './pack';
import { copy, findAny, sharedLength } from './bytes';
import { CR, delimiter, isLiteral, isSpace, newline, quote, raggedFields, SPACE } from './dialect';
import { isWanted } from './filter';
import { addHash, placeOf } from './hash';
import { isTooLong, KEY, readKey } from './key';
import { fieldEnd, fieldStart, hasQuote, MAX_COLUMNS, Reading, readRecord, recordEnd, recordFields, recordLines, recordNext, textEnd } from './record';
import { HASH_AT, ONE_RECORD, placeOfZone, sizeOf, spread, streakAt, ZONE_AT, zoneLengthOf } from './streak';

/** In the order of `STOPS` in src/scan/chunk-scanner.ts. */
const enum Stop { Done, NeedsText, Unusual }

const BOM_FIRST_BYTE: u8 = 0xef;
const CTRL_Z: u8 = 0x1a;
/** What comments often start with, as `hasCommentMark` in src/csv/likeness.ts has it. */
const HASH: u8 = 0x23, HASH_AND_SPACE: u16 = 0x2023, SLASHES: u16 = 0x2f2f, DASHES: u16 = 0x2d2d;
const MAX_STREAK_BYTES = 1 << 18;
const MAX_STREAK_RECORDS: u32 = 4095;
/** How far a chunk goes past its end, at most, to finish the zone that it is in. */
const MAX_OVERRUN_BYTES = 1 << 16;
const RANK_SLOTS = 1 << 13;
const SHARED_LENGTHS: u32 = 256;

/** Written by the caller: the hash's seed, a byte a field that says whether it is ignored, and the key column's name. */
export const SEED: usize = memory.data(16, 16);
export const IGNORED: usize = memory.data(MAX_COLUMNS, 16);
export const KEY_NAME: usize = memory.data(256, 16);
/** For each length, how many keys have just that many first bytes in common with the key before. */
export const SHARED: usize = memory.data(4 * i32(SHARED_LENGTHS), 16);
export const LAST_KEY: usize = memory.data(2048 + 64, 16);
const RANKS: usize = memory.data(8 * RANK_SLOTS, 16);

/** Set by the caller. `ScanVariables` in src/kernel/exports.ts describes them. */
export let namedFields = 0, allFields = 0, locatedFields = 0, lastIgnored = -1;
export let headerBytes: usize = 0, headerDigits = 0, keyNameLength = 0, prefix = 0;
export let spare: usize = 0, commentByte: u8 = 0, areMarksUsual = false;
let lastKeyLength = 0;
let streakNumber: u32 = 0;

/** The streak that the next row may continue, or zero; and the end of the list that it is the last of. */
let openStreak: usize = 0;
export let streaksEnd: usize = 0;
export let position: usize = 0;
export let rowsScanned = 0, linesScanned = 0, multilineScanned = 0, unwantedScanned = 0;
/** Where the last row starts, and its line in the chunk. */
export let lastRow: usize = 0, lastRowLine = 0;

/** The bytes of the rows that have had the last key without a break, over all chunks, and that key's length. */
export let sameKeyBytes: f64 = 0, sameKeyLength = 0;

export function startChunk(streaks: usize): void {
  streaksEnd = streaks;
  openStreak = 0;
  rowsScanned = linesScanned = multilineScanned = unwantedScanned = lastKeyLength = 0;
  memory.fill(SHARED, 0, 4 * SHARED_LENGTHS);
}

/** Passes over a record that is no row. */
export function skipRecord(lines: i32): void {
  linesScanned += lines;
  openStreak = 0;
}

@inline function hasCommentMark(start: usize): bool {
  const pair = load<u16>(start);
  return areMarksUsual ? pair == HASH_AND_SPACE : u8(pair) == HASH || pair == SLASHES || pair == DASHES;
}

/** Whether a record of several lines has the delimiters of as many rows. */
function mayJoinRows(start: usize): bool {
  let delimiters = 0;
  for (let at = start; at < recordEnd; at++) delimiters += i32(load<u8>(at) == delimiter);
  return delimiters == recordLines * (allFields - 1);
}

/** Whether the record could be a blank row, a comment, the mark of a join, a header in any order, or several rows. */
@inline function mayBeFiller(start: usize, keyLength: i32): bool {
  let first = 0;
  while (first < keyLength && load<u8>(KEY + first) <= SPACE) first++;
  const length = keyLength - first;
  const lead = load<u8>(start);
  if (length == 0 || lead == BOM_FIRST_BYTE || lead == CTRL_Z || lead == commentByte) return true;
  if (hasCommentMark(start) || (recordLines > 1 && mayJoinRows(start))) return true;
  if (recordEnd - start == headerBytes && digitsIn(start, recordEnd) <= headerDigits) return true;
  if (length < keyNameLength) return false;
  let same = 0;
  while (same < keyNameLength && (load<u8>(KEY + first + same) | SPACE) == (load<u8>(KEY_NAME + same) | SPACE)) same++;
  return same == keyNameLength && (length == same || same == 256 || load<u8>(KEY + first + same) <= SPACE);
}

function digitsIn(at: usize, end: usize): i32 {
  let digits = 0;
  for (; at < end; at++) digits += i32(u32(load<u8>(at)) - 0x30 < 10);
  return digits;
}

function isBlank(at: usize, end: usize): bool {
  while (at < end && (isSpace(load<u8>(at)) || load<u8>(at) == delimiter)) at++;
  return at == end;
}

@inline function hasItsFields(): bool {
  if (recordFields == namedFields) return true;
  if (recordFields < namedFields) return raggedFields > 0;
  return (recordFields == allFields || raggedFields > 0) && recordEnd - fieldEnd(namedFields - 1) == usize(recordFields - namedFields);
}

/**
 * Writes the record at `spare` without its ignored values and its needless quotes, which is still CSV with the same
 * values. Returns its length. This is what gets hashed, so a change here must raise `PARSER_VERSION`.
 */
function writePlainly(start: usize): i32 {
  const fields = hasQuote ? namedFields : lastIgnored + 1;
  let to = spare;
  for (let field = 0; field < fields; field++) {
    let from = fieldStart(start, field), end = fieldEnd(field);
    if (load<u8>(IGNORED + field) != 0 || from > end) from = end;
    else if (hasQuote && isLiteral && from < end && load<u8>(from) == quote) {
      const needsQuotes = findAny(from + 1, end, quote, delimiter, newline) < end - 1 || load<u8>(end - 2) == CR;
      from += usize(!needsQuotes);
      end -= usize(!needsQuotes);
    }
    to = copy(from, end - from, to);
    store<u8>(to++, delimiter);
  }
  const rest = fieldEnd(fields - 1);
  return i32(copy(rest, recordEnd - rest, to - 1) - spare);
}

/**
 * How many rows of the streak had this key before. A streak's hash is a sum, so that rows may change places. But the first
 * row of a repeated key wins, so a row's hash takes in its rank. Two keys that share a slot only make order count more.
 */
@inline function rankOfKey(keyLength: i32): u32 {
  const slot = RANKS + 8 * usize(placeOf(KEY, keyLength) & (RANK_SLOTS - 1));
  const rank = load<u32>(slot) == streakNumber ? load<u32>(slot, 4) + 1 : 0;
  store<u32>(slot, streakNumber);
  store<u32>(slot, rank, 4);
  return rank;
}

@inline function isInOpenZone(keyLength: i32, shared: i32): bool {
  return openStreak != 0 && zoneLengthOf(openStreak) == min(keyLength, prefix) && shared >= min(keyLength, prefix);
}

@inline function sharedWithLastKey(keyLength: i32): i32 {
  return i32(sharedLength(KEY, LAST_KEY, min(keyLength, lastKeyLength)));
}

function addToStreak(start: usize, offset: i32, keyLength: i32, shared: i32): void {
  if (!isWanted(start, spare)) {
    unwantedScanned++;
    skipRecord(recordLines);
    return;
  }
  const counter = SHARED + 4 * min(u32(shared), SHARED_LENGTHS - 1);
  store<u32>(counter, load<u32>(counter) + 1);
  const continues =
    isInOpenZone(keyLength, shared) && streakAt(openStreak).bytes < MAX_STREAK_BYTES && streakAt(openStreak).counts < MAX_STREAK_RECORDS * ONE_RECORD;
  if (!continues) {
    const zoneLength = min(keyLength, prefix);
    openStreak = streaksEnd;
    streakAt(openStreak).offset = offset;
    streakAt(openStreak).bytes = 0;
    streakAt(openStreak).counts = zoneLength;
    v128.store(openStreak + HASH_AT, i8x16.splat(0));
    store<u32>(copy(KEY, zoneLength, openStreak + ZONE_AT), 0);
    streaksEnd += sizeOf(openStreak);
    streakNumber++;
  }
  streakAt(openStreak).bytes += i32(recordNext - start);
  streakAt(openStreak).counts += ONE_RECORD;
  // A chunk's first key counts as sharing nothing, so it is compared here.
  const same = lastKeyLength == 0 ? i32(sharedLength(KEY, LAST_KEY, keyLength)) : shared;
  sameKeyBytes = (same == keyLength && keyLength == sameKeyLength ? sameKeyBytes : 0) + f64(recordNext - start);
  copy(KEY, (sameKeyLength = lastKeyLength = keyLength), LAST_KEY);

  const isPlain = !hasQuote && lastIgnored < 0;
  const length = isPlain ? i32(recordEnd - start) : writePlainly(start);
  addHash(isPlain ? start : spare, length, load<u64>(SEED) + rankOfKey(keyLength), load<u64>(SEED, 8), openStreak + HASH_AT);
  rowsScanned++;
  lastRow = start;
  lastRowLine = linesScanned;
  linesScanned += recordLines;
  multilineScanned += i32(recordLines > 1);
}

/** Adds a record that the caller has found to be a row. */
export function addRow(start: usize, offset: i32): void {
  readRecord(start, locatedFields);
  const keyLength = readKey(start);
  addToStreak(start, offset, keyLength, sharedWithLastKey(keyLength));
}

/**
 * Scans from `start`, which lies at `offset` in its chunk, and leaves `position` at the first record that it did not take.
 * A chunk ends at offset `to`, or where the zone that it is then in ends: a zone cut in two would hash differently.
 * Without `takesRows`, it only tells whether the chunk has ended.
 */
export function scanRows(start: usize, offset: i32, to: i32, takesRows: bool): Stop {
  for (; ; offset += i32(recordNext - start), start = recordNext) {
    position = start;
    const isPastEnd = offset >= to;
    if (isPastEnd && (openStreak == 0 || offset - to >= MAX_OVERRUN_BYTES)) break;
    if (start == textEnd) return Stop.NeedsText;
    const reading = readRecord(start, locatedFields);
    if (reading == Reading.Incomplete) return Stop.NeedsText;
    const keyLength = reading == Reading.Record && hasItsFields() ? readKey(start) : 0;
    // Packed rows have been checked, and are rows whatever they hold.
    const isRow = newline == ROW_END || (!isTooLong(keyLength) && !mayBeFiller(start, keyLength));
    const shared = isRow ? sharedWithLastKey(keyLength) : 0;
    if (isPastEnd && !(isRow && isInOpenZone(keyLength, shared))) return Stop.Done;
    if (!takesRows) return Stop.Unusual;
    if (isRow) addToStreak(start, offset, keyLength, shared);
    else if (reading == Reading.Record && isBlank(start, recordEnd)) skipRecord(1);
    else return Stop.Unusual;
  }
  return Stop.Done;
}

export function bucketOf(streak: usize, buckets: u32): u32 {
  return spread(u32(placeOfZone(streak) >> 32), buckets);
}

/** Sorts the streaks into buckets at `out`, keeping their order, and writes at `ends` where each bucket ends. */
export function fillBuckets(streaks: usize, buckets: u32, ends: usize, out: usize): void {
  memory.fill(ends, 0, 4 * buckets);
  for (let at = streaks; at < streaksEnd; at += sizeOf(at)) {
    const size = ends + 4 * bucketOf(at, buckets);
    store<usize>(size, load<usize>(size) + sizeOf(at));
  }
  for (let bucket: u32 = 0; bucket < buckets; bucket++) {
    const size = load<usize>(ends + 4 * bucket);
    store<usize>(ends + 4 * bucket, out);
    out += size;
  }
  for (let at = streaks; at < streaksEnd; at += sizeOf(at)) {
    const end = ends + 4 * bucketOf(at, buckets), to = load<usize>(end), size = sizeOf(at);
    // An overrun would reach into the next bucket, so the last sixteen bytes are copied to their very place.
    copy(at, (size - 1) & ~15, to);
    v128.store(to + size - 16, v128.load(at + size - 16));
    store<usize>(end, to + size);
  }
}
