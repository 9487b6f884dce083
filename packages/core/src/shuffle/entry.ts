import type { Key } from '../rows/key.js';

/**
 * An entry stands for a streak of neighbouring records of one zone, in the shuffle, and for a whole zone in the index.
 * Entries lie end to end in 32-bit words:
 *
 *     word 0     the streak's offset from the start of its range
 *     word 1     the streak's length (high 21 bits) and the zone's length (low 11 bits)
 *     word 2     its number of records
 *     words 3–6  the first 128 bits of the streak's SHA-256, XOR the layout's salt
 *     words 7…   the zone, padded with zeros to a whole word
 *
 * A streak of no length marks a zone that has left.
 */
export const OFFSET = 0;
const LENGTHS = 1;
export const RECORDS = 2;
export const HASH = 3;
export const HASH_WORDS = 4;
const ZONE = 7;
const ZONE_LENGTH_BITS = 11;
const ZONE_LENGTH_MASK = (1 << ZONE_LENGTH_BITS) - 1;

export function entryWordsFor(zoneLength: number): number {
  return ZONE + ((zoneLength + 3) >> 2);
}

export function entryWords(words: Int32Array, at: number): number {
  return entryWordsFor(words[at + LENGTHS] & ZONE_LENGTH_MASK);
}

export function streakLength(words: Int32Array, at: number): number {
  return words[at + LENGTHS] >>> ZONE_LENGTH_BITS;
}

export function markAsLeft(words: Int32Array, at: number): void {
  words[at + LENGTHS] &= ZONE_LENGTH_MASK;
}

/** `bytes` is `asBytes` of the same words. */
export function entryZone(words: Int32Array, bytes: Buffer, at: number): Key {
  return bytes.toString('latin1', 4 * (at + ZONE), 4 * (at + ZONE) + (words[at + LENGTHS] & ZONE_LENGTH_MASK));
}

export function zoneHash(words: Int32Array, at: number): number {
  let mixed = 0;
  for (let i = at + ZONE, end = at + entryWords(words, at); i < end; i++) {
    mixed = Math.imul(mixed ^ words[i], 0x9e3779b1);
    mixed ^= mixed >>> 15;
  }
  mixed = Math.imul(mixed, 0x85ebca6b);
  return mixed ^ (mixed >>> 13);
}

export function sameZone(a: Int32Array, atA: number, b: Int32Array, atB: number): boolean {
  if (((a[atA + LENGTHS] ^ b[atB + LENGTHS]) & ZONE_LENGTH_MASK) !== 0) return false;
  for (let i = entryWords(a, atA) - 1; i >= ZONE; i--) if (a[atA + i] !== b[atB + i]) return false;
  return true;
}

export function sameHash(a: Int32Array, atA: number, b: Int32Array, atB: number): boolean {
  for (let i = HASH; i < HASH + HASH_WORDS; i++) if (a[atA + i] !== b[atB + i]) return false;
  return true;
}

export function asBytes(words: Int32Array): Buffer {
  return Buffer.from(words.buffer, words.byteOffset, words.byteLength);
}

export function asWords(bytes: Uint8Array): Int32Array {
  const aligned = bytes.byteOffset % 4 === 0 ? bytes : new Uint8Array(bytes);
  return new Int32Array(aligned.buffer, aligned.byteOffset, aligned.length >> 2);
}

/** Room for any one entry, and the bytes of its zone. */
export function newEntry(): { entry: Int32Array; zone: Buffer } {
  const entry = new Int32Array(entryWordsFor(ZONE_LENGTH_MASK));
  return { entry, zone: asBytes(entry.subarray(ZONE)) };
}

/** Completes an entry whose zone's bytes are in place, but for its hash. */
export function describeStreak(
  entry: Int32Array,
  zoneLength: number,
  offset: number,
  length: number,
  records: number,
): void {
  entry[OFFSET] = offset;
  entry[RECORDS] = records;
  entry[LENGTHS] = (length << ZONE_LENGTH_BITS) | zoneLength;
  entry[entryWordsFor(zoneLength) - 1] &= -1 >>> (8 * ((4 - zoneLength) & 3));
}

/** A growing list of entries. */
export class EntryList {
  length = 0;
  #words: Int32Array;

  constructor(capacityInWords = 0) {
    this.#words = new Int32Array(capacityInWords);
  }

  get words(): Int32Array {
    return this.#words;
  }

  /** Copies an entry in, and returns where it lies. */
  add(from: Int32Array, at: number): number {
    const size = entryWords(from, at);
    const position = this.#extend(size);
    const words = this.#words;
    for (let i = 0; i < size; i++) words[position + i] = from[at + i];
    return position;
  }

  toBytes(): Buffer {
    return asBytes(this.#words.subarray(0, this.length));
  }

  #extend(size: number): number {
    const position = this.length;
    this.length += size;
    if (this.length > this.#words.length) {
      const larger = new Int32Array(2 * this.length);
      larger.set(this.#words);
      this.#words = larger;
    }
    return position;
  }
}
