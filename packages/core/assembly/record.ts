// Finds one CSV record and its fields. A quote opens a field only at its start, and closes it only before a delimiter or
// a line end. Anywhere else in an unquoted field it is text. Positions are addresses.
import { copy, findAny } from './bytes';

export const QUOTE: u8 = 0x22;
export const CR: u8 = 0x0d;
export const MAX_COLUMNS = 1024;

/** In the order of `READINGS` in src/csv/record-reader.ts, which describes them. */
export const enum Reading { Record, StrayQuote, OpenQuote, TooLong, Incomplete }

/** Where each field ends. Splitting a line writes up to 16 more than were asked for. */
export const CUTS: usize = memory.data(4 * (MAX_COLUMNS + 32), 16);

export let delimiter: u8 = 0;
export let newline: u8 = 0;
/** The end of the text at hand, and whether the file ends there too. */
export let textEnd: usize = 0;
let isFinal = false;
let maxRecordBytes: usize = 0;
/** Where the record last read ends, with its CRs. */
let lineEnd: usize = 0;

/** Of the record last read: where its text ends, where the next starts, and how many fields and lines it has. */
export let recordEnd: usize = 0;
export let recordNext: usize = 0;
export let recordFields = 0;
export let recordLines = 0;
export let hasQuote = false;

export function setText(end: usize, final: bool, delimiterByte: u8, newlineByte: u8, maxBytes: usize): void {
  textEnd = end;
  isFinal = final;
  delimiter = delimiterByte;
  newline = newlineByte;
  maxRecordBytes = maxBytes;
}

@inline export function fieldEnd(field: i32): usize {
  return load<usize>(CUTS + 4 * field);
}

@inline export function fieldStart(start: usize, field: i32): usize {
  return field == 0 ? start : fieldEnd(field - 1) + 1;
}

@inline function cut(field: i32, at: usize): void {
  if (field < MAX_COLUMNS) store<usize>(CUTS + 4 * field, at);
}

/** Ends the record at a line break, less the CRs before it. False if more text is needed to tell. */
@inline function endAt(from: usize, lineBreak: usize): bool {
  if (lineBreak == textEnd && !isFinal) return false;
  lineEnd = lineBreak;
  recordNext = min(lineBreak + 1, textEnd);
  while (lineBreak > from && load<u8>(lineBreak - 1) == CR) lineBreak--;
  recordEnd = lineBreak;
  return true;
}

/** Only one CR is free, as for a line whose end is not yet at hand: the scan's buffer counts on it. */
@inline function isOverLimit(start: usize): bool {
  return recordEnd - start > maxRecordBytes || lineEnd - start > maxRecordBytes + 1;
}

function endAtLineBreak(from: usize): bool {
  return endAt(from, findAny(from, textEnd, newline, newline, newline));
}

/** Cuts a bad record back to its first line, so that it cannot swallow its neighbours. */
export function keepFirstLine(start: usize): void {
  endAtLineBreak(start);
  recordLines = 1;
}

/** Counts all fields, but may locate only the first `wanted`, and the last. */
export function readRecord(start: usize, wanted: i32): Reading {
  const delimiters = i8x16.splat(delimiter), newlines = i8x16.splat(newline), quotes = i8x16.splat(QUOTE);
  const limit = textEnd;
  let found = 0, quoted = 0, at = start;
  for (let ends = 0; ends == 0; at += min(ctz(ends), 16)) {
    if (found >= wanted) {
      // Nothing more is to be located, so the delimiters are only counted, in sixteen counters of one byte.
      let counters = i8x16.splat(0);
      for (const stop = min(limit, at + 16 * 255); at + 16 <= stop; at += 16) {
        const bytes = v128.load(at);
        if (v128.any_true(v128.or(i8x16.eq(bytes, newlines), i8x16.eq(bytes, quotes)))) break;
        counters = i8x16.sub(counters, i8x16.eq(bytes, delimiters));
      }
      const sums = i32x4.extadd_pairwise_i16x8_u(i16x8.extadd_pairwise_i8x16_u(counters));
      found += i32x4.extract_lane(sums, 0) + i32x4.extract_lane(sums, 1) + i32x4.extract_lane(sums, 2) + i32x4.extract_lane(sums, 3);
    }
    const bytes = v128.load(at);
    ends = i8x16.bitmask(i8x16.eq(bytes, newlines)) | (limit - at < 16 ? 1 << i32(limit - at) : 0);
    const onLine = (ends & -ends) - 1;
    let hits = i8x16.bitmask(i8x16.eq(bytes, delimiters)) & onLine;
    quoted |= i8x16.bitmask(i8x16.eq(bytes, quotes)) & onLine;
    if (found >= wanted) found += popcnt(hits);
    else for (; hits != 0; hits &= hits - 1) store<usize>(CUTS + 4 * found++, at + ctz(hits));
  }
  if (!endAt(start, at)) return limit - start > maxRecordBytes + 1 ? Reading.TooLong : Reading.Incomplete;
  if (isOverLimit(start)) return Reading.TooLong;
  recordLines = 1;
  hasQuote = quoted != 0;
  if (quoted == 0) {
    cut(found, recordEnd);
    recordFields = found + 1;
    return Reading.Record;
  }
  const reading = splitQuoted(start);
  if (reading != Reading.Record) keepFirstLine(start);
  return reading;
}

function splitQuoted(start: usize): Reading {
  for (let at = start, field = 0; ; at++, field++) {
    if (at < recordEnd && load<u8>(at) == QUOTE) {
      at = afterClosingQuote(at + 1, min(textEnd, start + maxRecordBytes));
      if (at == 0 || (at > recordEnd && !endAtLineBreak(at)))
        return isFinal || textEnd - start > maxRecordBytes + 1 ? Reading.OpenQuote : Reading.Incomplete;
      if (isOverLimit(start)) return Reading.OpenQuote;
      if (at < recordEnd && load<u8>(at) != delimiter) return recordLines > 1 ? Reading.OpenQuote : Reading.StrayQuote;
    } else at = findAny(at, recordEnd, delimiter, delimiter, delimiter);
    cut(field, at);
    recordFields = field + 1;
    if (at == recordEnd) break;
  }
  return Reading.Record;
}

/** Zero if the quote does not close before `limit`. */
@inline function afterClosingQuote(at: usize, limit: usize): usize {
  let after: usize = 0;
  for (; after == 0 && (at = findAny(at, limit, QUOTE, newline, newline)) < limit; at++) {
    if (load<u8>(at) == newline) recordLines++;
    else if (++at == textEnd || load<u8>(at) != QUOTE) after = at;
  }
  return after;
}

/** Copies the text of a quoted field, whose own quotes are doubled. Returns the address after the copy. */
export function unquote(from: usize, end: usize, to: usize): usize {
  for (from++, end--; from < end; from += 2) {
    const quote = findAny(from, end, QUOTE, QUOTE, QUOTE);
    to = copy(from, min(quote + 1, end) - from, to);
    from = quote;
  }
  return to;
}
