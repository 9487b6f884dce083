// A record's key, as src/rows/key.ts describes it.
import { copy } from './bytes';
import { afterPadding, beforePadding, escape, isEscape, isLiteral, newline, quote } from './dialect';
import { fieldEnd, fieldStart, MAX_COLUMNS } from './record';

const MAX_KEY_BYTES: usize = 2047;

export const KEY_FIELDS: usize = memory.data(4 * MAX_COLUMNS, 16);
export const KEY: usize = memory.data(2048 + 64, 16);
export let keyFields = 0;

export function setKeyFields(count: i32): void {
  keyFields = count;
}

/** Writes at `KEY` the key of the record just read, and returns its length. One that is over the limit is cut short past it. */
export function readKey(start: usize): i32 {
  const limit = KEY + MAX_KEY_BYTES;
  let to = KEY;
  for (let part = 0; part < keyFields && to <= limit; part++) {
    const field = load<i32>(KEY_FIELDS + 4 * part);
    let end = fieldEnd(field), from = min(fieldStart(start, field), end);
    if (keyFields == 1 && isLiteral && load<u8>(from) != quote) return i32(copy(from, min(end - from, MAX_KEY_BYTES + 1), KEY) - KEY);
    from = afterPadding(from, end);
    end = beforePadding(from, end);
    const quoted = from < end && load<u8>(from) == quote;
    if (keyFields == 1 && !quoted && escape == newline) return i32(copy(from, min(end - from, MAX_KEY_BYTES + 1), KEY) - KEY);
    if (part > 0) store<u8>(to++, 0);
    for (from += usize(quoted), end -= usize(quoted); from < end && to <= limit; from++) {
      from += usize((quoted && load<u8>(from) == quote) || isEscape(from, end));
      let byte = load<u8>(from);
      if (keyFields > 1 && byte <= 1) {
        store<u8>(to++, 1);
        byte++;
      }
      store<u8>(to++, byte);
    }
  }
  return i32(to - KEY);
}

@inline export function isTooLong(keyLength: i32): bool {
  return usize(keyLength) > MAX_KEY_BYTES;
}
