import { createHash, hash, type Hash } from 'node:crypto';
import type { Scanner } from '../csv/scanner.js';
import { input } from '../kernel.js';
import { describeStreak, EntryList, HASH, HASH_WORDS, newEntry, zoneHash } from './entry.js';

const { buffer: MEMORY, byteOffset: INPUT_ADDRESS } = input;
/** A zone's streak is cut once it would pass this size. */
const MAX_STREAK_BYTES = 1 << 18;

function inInput(start: number, end: number): Uint8Array {
  return new Uint8Array(MEMORY, INPUT_ADDRESS + start, end - start);
}

/** `digest` is a string because Node gives one twice as fast as a Buffer. */
function setHash(entry: Int32Array, digest: string, salt: Int32Array): void {
  for (let word = 0, i = 0; word < HASH_WORDS; word++, i += 4) {
    const high = (digest.charCodeAt(i) << 24) | (digest.charCodeAt(i + 1) << 16);
    entry[HASH + word] = (high | (digest.charCodeAt(i + 2) << 8) | digest.charCodeAt(i + 3)) ^ salt[word];
  }
}

/** Hashes a streak that lies in the kernel's input into an entry. */
export function hashStreak(entry: Int32Array, start: number, end: number, salt: Int32Array): void {
  setHash(entry, hash('sha256', inInput(start, end), 'binary'), salt);
}

/** Gathers a scanner's rows into streaks, and files each streak's entry in its zone's bucket. */
export class StreakHasher {
  readonly buckets: EntryList[];
  readonly #entry: Int32Array;
  readonly #zone: Buffer;
  #zoneLength = 0;
  #records = 0;
  /** The streak's offset in its range, and those of its last record's end and of the record after. */
  #offset = 0;
  #end = 0;
  #next = 0;
  /** The offset in the range of the kernel's input. */
  #base = 0;
  /** What has been hashed of a streak that began in an earlier load of the input, and its last line break, which is not. */
  #begun: { readonly hash: Hash; readonly lineBreak: Uint8Array } | null = null;

  constructor(
    private readonly scanner: Scanner,
    private readonly salt: Int32Array,
    private readonly prefix: number,
    buckets: number,
  ) {
    ({ entry: this.#entry, zone: this.#zone } = newEntry());
    this.buckets = Array.from({ length: buckets }, () => new EntryList(256));
  }

  /**
   * Adds the scanner's row, which starts at `offset` in the range, then moves the scanner over any like it that start
   * before `to` and adds them too. Returns how many rows that is.
   */
  add(offset: number, to: number): number {
    const { record, key, keyLength } = this.scanner;
    const zoneLength = Math.min(keyLength, this.prefix);
    const end = offset + record.end - record.start;
    const zone = this.#zone;
    let continues =
      this.#records > 0 &&
      offset === this.#next &&
      zoneLength === this.#zoneLength &&
      end - this.#offset <= MAX_STREAK_BYTES;
    for (let i = zoneLength - 1; continues && i >= 0; i--) continues = zone[i] === key[i];
    if (!continues) {
      this.finish();
      for (let i = 0; i < zoneLength; i++) zone[i] = key[i];
      this.#zoneLength = zoneLength;
      this.#offset = offset;
    }
    const base = (this.#base = offset - record.start);
    const rows = 1 + this.scanner.skipZone(this.prefix, to - base, this.#offset + MAX_STREAK_BYTES - base);
    this.#records += rows;
    this.#end = base + record.end;
    this.#next = base + record.next;
    return rows;
  }

  /** To be called before the kernel's input is loaded again. */
  suspend(): void {
    if (this.#records === 0 || this.#base < 0) return;
    this.#begun = {
      hash: this.#hashSoFar(),
      lineBreak: inInput(this.#end - this.#base, this.#next - this.#base).slice(),
    };
    this.#base = -1;
  }

  finish(): void {
    if (this.#records === 0) return;
    const entry = this.#entry;
    if (this.#begun === null) hashStreak(entry, this.#offset - this.#base, this.#end - this.#base, this.salt);
    else setHash(entry, (this.#base < 0 ? this.#begun.hash : this.#hashSoFar()).digest('binary'), this.salt);
    describeStreak(entry, this.#zoneLength, this.#offset, this.#end - this.#offset, this.#records);
    this.buckets[(zoneHash(entry, 0) >>> 2) % this.buckets.length].add(entry, 0);
    this.#records = 0;
    this.#begun = null;
  }

  #hashSoFar(): Hash {
    const before = this.#begun === null ? createHash('sha256') : this.#begun.hash.update(this.#begun.lineBreak);
    return before.update(inInput(Math.max(0, this.#offset - this.#base), this.#end - this.#base));
  }
}
