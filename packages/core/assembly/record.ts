// Finds one CSV record and its fields. A quote opens a field only at its start, and closes it only before a delimiter or
// a line end. Anywhere else in an unquoted field it is text. Positions are addresses.
import { findAny } from './bytes';
import { afterPadding, CR, delimiter, escape, isEscape, newline, quote, raggedFields } from './dialect';

export const MAX_COLUMNS = 1024;

/** In the order of `READINGS` in src/csv/record-reader.ts, which describes them. */
export const enum Reading { Record, StrayQuote, OpenQuote, TooLong, Incomplete }

/** Where each field ends. Splitting a line writes up to 16 more than were asked for. */
export const CUTS: usize = memory.data(4 * (MAX_COLUMNS + 32), 16);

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

export function setText(end: usize, final: bool, maxBytes: usize): void {
  textEnd = end;
  isFinal = final;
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

/** Takes one line for the record, whatever its quotes say: a bad record cannot then swallow its neighbours. */
export function readLine(start: usize): Reading {
  recordLines = 1;
  if (!endAtLineBreak(start)) return isPastLimit(start) ? Reading.TooLong : Reading.Incomplete;
  return isOverLimit(start) ? Reading.TooLong : Reading.Record;
}

/** Whether a record that has not ended yet is too long already. */
@inline function isPastLimit(start: usize): bool {
  return textEnd - start > maxRecordBytes + 1;
}

/** Counts all fields, but may locate only the first `wanted`, and the last. */
export function readRecord(start: usize, wanted: i32): Reading {
  const delimiters = i8x16.splat(delimiter), newlines = i8x16.splat(newline), quotes = i8x16.splat(quote);
  const limit = textEnd;
  let found = 0, quoted = 0, ends = 0, at = start;
  // The step is the same whatever the bytes are, so that the next load need not wait for these comparisons.
  for (; ends == 0; at += 16) {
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
  at += ctz(ends) - 16;
  if (!endAt(start, at)) return isPastLimit(start) ? Reading.TooLong : Reading.Incomplete;
  if (isOverLimit(start)) return Reading.TooLong;
  recordLines = 1;
  hasQuote = quoted != 0;
  if (quoted == 0 && (escape == newline || findAny(start, recordEnd, escape, escape, escape) == recordEnd)) {
    cut(found, recordEnd);
    recordFields = found + 1;
  } else {
    const reading = splitWithMarks(start);
    if (reading != Reading.Record) {
      readLine(start);
      return reading;
    }
  }
  // A missing field ends where the record does, which is before it starts.
  for (let field = recordFields; field < raggedFields; field++) cut(field, recordEnd);
  return Reading.Record;
}

/** Splits a record that has quotes or escapes. Either may carry it over a line break. */
function splitWithMarks(start: usize): Reading {
  for (let at = start, field = 0; ; at++, field++) {
    at = afterPadding(at, recordEnd);
    if (at < recordEnd && load<u8>(at) == quote) {
      at = afterClosingQuote(at + 1, min(textEnd, start + maxRecordBytes));
      if (at == 0 || (at > recordEnd && !endAtLineBreak(at))) return isFinal || isPastLimit(start) ? Reading.OpenQuote : Reading.Incomplete;
      if (isOverLimit(start)) return Reading.OpenQuote;
      at = afterPadding(at, recordEnd);
      if (at < recordEnd && load<u8>(at) != delimiter) return recordLines > 1 ? Reading.OpenQuote : Reading.StrayQuote;
    } else {
      while ((at = findAny(at, recordEnd, delimiter, escape, escape)) < recordEnd && load<u8>(at) == escape) {
        if (at + 1 == textEnd) return Reading.OpenQuote;
        at += 1 + usize(isEscape(at, textEnd));
        if (at <= recordEnd) continue;
        recordLines += i32(load<u8>(at - 1) == newline);
        if (at == textEnd || !endAtLineBreak(at)) return isFinal || isPastLimit(start) ? Reading.OpenQuote : Reading.Incomplete;
        if (isOverLimit(start)) return Reading.OpenQuote;
      }
    }
    cut(field, at);
    recordFields = field + 1;
    if (at == recordEnd) break;
  }
  return Reading.Record;
}

/** Zero if the quote does not close before `limit`. */
@inline function afterClosingQuote(at: usize, limit: usize): usize {
  let after: usize = 0;
  for (; after == 0 && (at = findAny(at, limit, quote, newline, escape)) < limit; at++) {
    if (load<u8>(at) != quote) {
      at += usize(isEscape(at, textEnd));
      recordLines += i32(load<u8>(at) == newline);
    } else if (++at == textEnd || load<u8>(at) != quote) after = at;
  }
  return after;
}
