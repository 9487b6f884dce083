import type { Key } from '../rows/key.js';

/**
 * A streak is neighbouring records of one zone. The shuffle carries one description for each, and the index keeps one
 * for each whole zone. They lie end to end, in 32-bit words:
 *
 *     word 0     where its text starts in its chunk
 *     word 1     the length of its text, last line break included; 0 marks a zone that has left
 *     word 2     its number of records (high 21 bits), and the zone's length (low 11 bits)
 *     words 3–6  the sum of its records' hashes
 *     words 7…   the zone, padded with zeros to a whole word
 */
export const OFFSET = 0;
export const BYTES = 1;
const COUNTS = 2;
const ZONE = 7;
const ZONE_LENGTH_BITS = 11;
const ZONE_LENGTH_MASK = (1 << ZONE_LENGTH_BITS) - 1;

export function streakWordsFor(zoneLength: number): number {
  return ZONE + ((zoneLength + 3) >> 2);
}

export const MIN_STREAK_BYTES: number = 4 * streakWordsFor(1);

export function streakWords(words: Int32Array, at: number): number {
  return streakWordsFor(words[at + COUNTS] & ZONE_LENGTH_MASK);
}

export function streakRecords(words: Int32Array, at: number): number {
  return words[at + COUNTS] >>> ZONE_LENGTH_BITS;
}

/** `bytes` is the same memory as `words`. */
export function streakZone(words: Int32Array, bytes: Buffer, at: number): Key {
  return bytes.toString('latin1', 4 * (at + ZONE), 4 * (at + ZONE) + (words[at + COUNTS] & ZONE_LENGTH_MASK));
}

export function asWords(bytes: Uint8Array): Int32Array {
  const aligned = bytes.byteOffset % 4 === 0 ? bytes : new Uint8Array(bytes);
  return new Int32Array(aligned.buffer, aligned.byteOffset, aligned.length >> 2);
}

/** Describes a zone that has no record. Its hash is zero, which no text has. */
export function emptyStreak(zone: Key): Buffer {
  const streak = Buffer.alloc(4 * streakWordsFor(zone.length));
  streak.writeUInt32LE(zone.length, 4 * COUNTS);
  streak.write(zone, 4 * ZONE, 'latin1');
  return streak;
}
