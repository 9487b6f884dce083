// Turns well-formed records into columns: `listRecords` finds their fields and keys, `sortRecords` orders the list, and
// `gatherColumns` copies the cells out in that order.
import { copy, sharedLength } from './bytes';
import { copyValue, isLiteral, quote, raggedFields } from './dialect';
import { KEY, readKey } from './key';
import { CUTS, Reading, readRecord, recordFields, recordNext, textEnd } from './record';

/** What the list holds the address of. The key's bytes follow it. */
@unmanaged class Item {
  /** The address of the record's bounds: the position before its first field, then the end of each. */
  bounds: usize;
  keyLength: u32;
}

@unmanaged class ColumnOut {
  field: i32;
  data: usize;
  offsets: usize;
}

const ROWS_AT_ONCE = 64;

@inline function itemAt(slot: usize): Item {
  return load<Item>(slot);
}

@inline function keyOf(item: Item): usize {
  return changetype<usize>(item) + offsetof<Item>();
}

@inline function compare(a: Item, b: Item): i32 {
  const length = min(a.keyLength, b.keyLength), shared = sharedLength(keyOf(a), keyOf(b), length);
  return shared == length ? i32(a.keyLength - b.keyLength) : i32(load<u8>(keyOf(a) + shared)) - i32(load<u8>(keyOf(b) + shared));
}

/** Lists `count` records, and adds up at `sizes` the bytes that each field takes. False if the text is not just that many. */
export function listRecords(start: usize, count: i32, fields: i32, list: usize, items: usize, bounds: usize, sizes: usize): bool {
  memory.fill(sizes, 0, 4 * fields + 16);
  for (; count > 0; count--, list += 4, bounds += 4 * (fields + 1), start = recordNext) {
    if (start == textEnd || readRecord(start, fields) != Reading.Record || max(recordFields, raggedFields) < fields) return false;
    store<usize>(bounds, start - 1);
    for (let at: usize = 0; at < usize(4 * fields); at += 16) v128.store(bounds + 4 + at, v128.load(CUTS + at));
    for (let at: usize = 0; at < usize(4 * fields); at += 16)
      v128.store(sizes + at, i32x4.add(v128.load(sizes + at), i32x4.sub(v128.load(CUTS + at), v128.load(bounds + at))));
    const item = changetype<Item>(items);
    item.bounds = bounds;
    item.keyLength = readKey(start);
    store<Item>(list, item);
    items = copy(KEY, item.keyLength, keyOf(item));
  }
  return start == textEnd;
}

/** A merge sort, which keeps equal keys in their order and costs little where the list is sorted already. */
export function sortRecords(list: usize, count: usize, spare: usize): void {
  if (count < 2) return;
  const half = count >> 1, end = list + 4 * count;
  let right = list + 4 * half;
  sortRecords(list, half, spare);
  sortRecords(right, count - half, spare);
  if (compare(itemAt(right - 4), itemAt(right)) <= 0) return;
  let left = spare;
  for (const leftEnd = copy(list, 4 * half, spare); left < leftEnd; list += 4) {
    if (right < end && compare(itemAt(right), itemAt(left)) < 0) {
      store<Item>(list, itemAt(right));
      right += 4;
    } else {
      store<Item>(list, itemAt(left));
      left += 4;
    }
  }
}

/** The first position in a sorted list whose key is that of the record before; zero if there is none. */
export function firstRepeat(list: usize, count: usize): usize {
  for (let i: usize = 1; i < count; i++) if (compare(itemAt(list + 4 * i - 4), itemAt(list + 4 * i)) == 0) return i;
  return 0;
}

/** Keeps each key's first record in a sorted list, and returns how many are left. The others are listed at `further`. */
export function dropRepeats(list: usize, count: usize, further: usize): usize {
  let kept = min<usize>(count, 1);
  for (let i: usize = 1; i < count; i++) {
    const item = itemAt(list + 4 * i);
    if (compare(itemAt(list + 4 * kept - 4), item) != 0) store<Item>(list + 4 * kept++, item);
    else store<Item>(further + 4 * (i - kept), item);
  }
  return kept;
}

function gatherColumn(list: usize, first: i32, end: i32, column: ColumnOut): void {
  const data = column.data, offsets = column.offsets, shift = 4 * column.field;
  let to = data + load<u32>(offsets + 4 * first);
  for (let row = first; row < end; row++) {
    const bounds = itemAt(list + 4 * row).bounds + shift;
    const from = load<usize>(bounds) + 1, stop = load<usize>(bounds, 4);
    if (from < stop) {
      const after = isLiteral && load<u8>(from) != quote ? copy(from, stop - from, to + 4) : copyValue(from, stop, to + 4);
      store<u32>(to, after - to - 4);
      to = after == to + 4 ? to : after;
    }
    store<u32>(offsets + 4 * row, to - data, 4);
  }
}

/** Fills columns as src/rows/column.ts lays them out. A few rows at a time, so that their text stays in the cache. */
export function gatherColumns(list: usize, rows: i32, columns: usize, count: i32): void {
  for (let first = 0; first < rows; first += ROWS_AT_ONCE) {
    for (let i = 0; i < count; i++) gatherColumn(list, first, min(rows, first + ROWS_AT_ONCE), changetype<ColumnOut>(columns + usize(i) * offsetof<ColumnOut>()));
  }
}
