// How a file writes its records, as `Dialect` in src/csv/record-reader.ts describes it, and the values of their fields.
import { copy, findAny } from './bytes';

export const CR: u8 = 0x0d;
export const SPACE: u8 = 0x20;
const TAB: u8 = 0x09;

export let delimiter: u8 = 0;
export let newline: u8 = 0;
/** A file that has no quote, or no escape, has the line break here, which no search within a line can meet. */
export let quote: u8 = 0;
export let escape: u8 = 0;
export let trims = false;
/** How many fields a short record is filled up to; zero unless the file is ragged. */
export let raggedFields = 0;
/** Whether an unquoted field's bytes are its value. */
export let isLiteral = true;

export function setDialect(delimiterByte: u8, newlineByte: u8, quoteByte: u8, escapeByte: u8, trim: bool, ragged: i32): void {
  delimiter = delimiterByte;
  newline = newlineByte;
  quote = quoteByte;
  escape = escapeByte;
  trims = trim;
  raggedFields = ragged;
  isLiteral = !trim && escapeByte == newlineByte;
}

@inline export function isSpace(byte: u8): bool {
  return byte == SPACE || byte == TAB;
}

@inline export function afterPadding(at: usize, end: usize): usize {
  if (trims) while (at < end && isSpace(load<u8>(at)) && load<u8>(at) != delimiter) at++;
  return at;
}

@inline export function beforePadding(from: usize, end: usize): usize {
  if (trims) while (from < end && isSpace(load<u8>(end - 1)) && load<u8>(end - 1) != delimiter) end--;
  return end;
}

/** Whether the byte at this address is an escape that makes the next one text. Before any other byte it is text itself. */
@inline export function isEscape(at: usize, end: usize): bool {
  if (load<u8>(at) != escape || escape == newline || at + 1 >= end) return false;
  const next = load<u8>(at + 1);
  return next == quote || next == escape || next == delimiter || next == newline || next == CR;
}

/** Copies a field's value, without its padding, quotes and escapes. Returns the address after the copy. */
export function copyValue(from: usize, end: usize, to: usize): usize {
  from = afterPadding(from, end);
  end = beforePadding(from, end);
  const quoted = from < end && load<u8>(from) == quote;
  if (quoted) {
    from++;
    end--;
  }
  while (from < end) {
    const mark = findAny(from, end, quoted ? quote : escape, escape, escape);
    to = copy(from, mark - from, to);
    if (mark == end) break;
    from = mark + usize((quoted && load<u8>(mark) == quote) || isEscape(mark, end));
    store<u8>(to++, load<u8>(from++));
  }
  return to;
}
