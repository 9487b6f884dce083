import { compareText } from '../text.js';

/**
 * A row's key as a string of bytes (one Latin-1 character each), so that `<` gives the order of the UTF-8 bytes.
 *
 * The parts of a composite key are joined by 0x00, with 0x00 and 0x01 inside a part written 0x01 0x01 and 0x01 0x02.
 * That keeps the order of the parts and tells ("ab", "c") from ("a", "bc").
 */
export type Key = string;

/** The keys from `from` up to but excluding `to`; null has no end. */
export interface KeyRange {
  readonly from: Key;
  readonly to: Key | null;
}

export const ALL_KEYS: KeyRange = { from: '', to: null };

/* eslint-disable no-control-regex -- the control bytes are the encoding */
export function joinParts(parts: readonly string[]): string {
  const escaped = (part: string): string =>
    part.replace(/[\x00\x01]/g, (byte) => (byte === '\x00' ? '\x01\x01' : '\x01\x02'));
  return parts.map((part) => (/[\x00\x01]/.test(part) ? escaped(part) : part)).join('\x00');
}

export function splitParts(joined: string): string[] {
  const parts = joined.split('\x00');
  if (!joined.includes('\x01')) return parts;
  return parts.map((part) => part.replace(/\x01[\x01\x02]/g, (pair) => (pair === '\x01\x01' ? '\x00' : '\x01')));
}
/* eslint-enable no-control-regex */

export function joinKey(parts: readonly Key[]): Key {
  return parts.length === 1 ? parts[0] : joinParts(parts);
}

/** The text of each key column. */
export function keyValues(key: Key, columns: number): string[] {
  return (columns === 1 ? [key] : splitParts(key)).map((part) => Buffer.from(part, 'latin1').toString());
}

/** A key as people read it. */
export function keyText(key: Key, columns: number): string {
  return keyValues(key, columns).join(',');
}

export function keyOf(values: readonly string[]): Key {
  const isAscii = (value: string): boolean => Buffer.byteLength(value) === value.length;
  return joinKey(values.map((value) => (isAscii(value) ? value : Buffer.from(value).toString('latin1'))));
}

/** The first position in `0…length` whose key is not below `key`. */
export function lowerBound(length: number, keyAt: (position: number) => Key, key: Key): number {
  let low = 0;
  for (let high = length; low < high;) {
    const middle = (low + high) >>> 1;
    if (keyAt(middle) < key) low = middle + 1;
    else high = middle;
  }
  return low;
}

export function inRange(key: Key, { from, to }: KeyRange): boolean {
  return key >= from && (to === null || key < to);
}

export function overlaps({ first, last }: { first: Key; last: Key }, { from, to }: KeyRange): boolean {
  return last >= from && (to === null || first < to);
}

/** The least key that is greater than a key. */
export function keyAfter(key: Key): Key {
  return `${key}\0`;
}

/** The keys from one to another, both included. */
export function rangeThrough(first: Key, last: Key = first): KeyRange {
  return { from: first, to: keyAfter(last) };
}

/** The keys that are in both ranges. Null if there are none. */
export function intersection(a: KeyRange, b: KeyRange): KeyRange | null {
  const from = a.from > b.from ? a.from : b.from;
  const to = a.to !== null && (b.to === null || a.to < b.to) ? a.to : b.to;
  return to === null || from < to ? { from, to } : null;
}

/** Some work that starts at a key. */
export interface Weight {
  readonly key: Key;
  readonly bytes: number;
}

/** Cuts the key space into ranges that each weigh about `bytesPerRange`. */
export function planKeyRanges(weights: readonly Weight[], bytesPerRange: number): KeyRange[] {
  const starts: Key[] = [''];
  let load = 0;
  for (const { key, bytes } of weights.toSorted((a, b) => compareText(a.key, b.key) || a.bytes - b.bytes)) {
    if (load >= bytesPerRange && key !== starts.at(-1)) {
      starts.push(key);
      load = 0;
    }
    load += bytes;
  }
  return starts.map((from, i) => ({ from, to: starts.at(i + 1) ?? null }));
}

/**
 * A zone is the keys that share their first `prefix` bytes, such as a street's. It is a range of keys,
 * and the unit that is hashed, shuffled and indexed. With the longest prefix, each key is its own zone.
 */
export function zoneOf(key: Key, prefix: number): Key {
  return key.length > prefix ? key.slice(0, prefix) : key;
}
