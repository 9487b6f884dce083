// Whether a row is one of those that are to be stored, as `RowFilter` in src/csv/layout.ts describes it.
import { copyValue } from './dialect';
import { fieldEnd, fieldStart } from './record';

let fields: usize = 0, fieldsEnd: usize = 0;
/** Each value is a 32-bit length, then its bytes. */
let values: usize = 0, valuesEnd: usize = 0;
let byPrefix = false;

export function setFilter(fieldList: usize, fieldListEnd: usize, valueList: usize, valueListEnd: usize, prefixes: bool): void {
  fields = fieldList;
  fieldsEnd = fieldListEnd;
  values = valueList;
  valuesEnd = valueListEnd;
  byPrefix = prefixes;
}

function startsWith(cell: usize, value: usize, length: usize): bool {
  for (let i: usize = 0; i < length; i++) {
    const byte = load<u8>(cell + i), isSmallLetter = u32(byte) - 0x61 < 26;
    if ((byPrefix && isSmallLetter ? byte - 0x20 : byte) != load<u8>(value + i)) return false;
  }
  return true;
}

function matches(start: usize, spare: usize): bool {
  let size: usize = 0;
  for (let at = fields; at < fieldsEnd && size == 0; at += 4) size = copyValue(fieldStart(start, load<i32>(at)), fieldEnd(load<i32>(at)), spare) - spare;
  for (let at = values; at < valuesEnd; at += 4 + load<usize>(at)) {
    const length = load<usize>(at);
    if ((byPrefix ? size >= length : size == length) && startsWith(spare, at + 4, length)) return true;
  }
  return false;
}

/** Of the record just read. `spare` has room for any of its fields. */
@inline export function isWanted(start: usize, spare: usize): bool {
  return values == valuesEnd || matches(start, spare);
}
