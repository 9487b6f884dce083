import { cellText, LENGTH_BYTES, type Column } from '../rows/column.js';
import { isShortened, looseForm, MAX_TYPED_LENGTH, type Reading } from './loose-form.js';

// A first day inserts tens of millions of keys, too many to make a string of each. Most keys are their own loose form
// but for their case, which their bytes show, and are hashed as they lie.

/** The kinds of byte, as bits. An `e` is apart from the other letters, since a number may have one. */
const [DIGIT, LETTER, EXPONENT, UNDERSCORE, PUNCTUATION, OTHER] = [1, 2, 4, 8, 16, 32];
const BYTES = Array.from({ length: 256 }, (_, byte) => String.fromCharCode(byte));
const KINDS = Uint8Array.from(BYTES, (character) => {
  if (/\d/.test(character)) return DIGIT;
  if (/[a-z]/i.test(character)) return /e/i.test(character) ? EXPONENT : LETTER;
  if (character === '_') return UNDERSCORE;
  return /[!-~]/.test(character) ? PUNCTUATION : OTHER;
});
const LOWER_CASE = Uint8Array.from(BYTES, (character, byte) => (/[A-Z]/.test(character) ? byte + 32 : byte));
const ZERO = 0x30;
const LONGEST_TRUTH = 'false'.length;
/** Two 32-bit hashes in the manner of FNV-1a, each with its own multiplier, make one of 53 bits. */
const [HIGH_PRIME, LOW_PRIME, SEED] = [0x9e3779b1, 0x85ebca77, 0x1b873593];

/** The last step of MurmurHash3, after which every bit depends on every other. */
function mixed(word: number): number {
  const once = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  const twice = Math.imul(once ^ (once >>> 13), 0xc2b2ae35);
  return twice ^ (twice >>> 16);
}

/** Whether a text with these kinds of byte can be no number, date or truth, and has no accent or space to lose. */
function isCode(kinds: number, firstKind: number, length: number): boolean {
  if ((kinds & OTHER) !== 0) return false;
  if ((kinds & UNDERSCORE) !== 0 || length > MAX_TYPED_LENGTH) return true;
  if ((kinds & DIGIT) === 0 && length <= LONGEST_TRUTH) return false;
  return (firstKind & (LETTER | EXPONENT)) !== 0 || (kinds & (LETTER | PUNCTUATION)) === LETTER;
}

/** Hashes the loose forms of a key's cells. */
export class LooseHasher {
  /** Whether the last key had a cell whose bytes did not rule out a number. */
  mayHoldNumber = false;
  /** Whether the last key had a number that may have lost digits. */
  hasShortened = false;
  #high = SEED;
  #low = SEED;

  /** `reading` is for a key that is read in another way than the usual. */
  hash(columns: readonly Column[], row: number, reading?: Reading): number {
    this.#high = this.#low = SEED;
    this.mayHoldNumber = this.hasShortened = false;
    for (const column of columns) {
      if (reading !== undefined || !this.#addPlainCell(column, row))
        this.#addText(cellText(column, row) ?? '', reading);
    }
    return (mixed(this.#high) >>> 0) * 2 ** 21 + (mixed(this.#low) >>> 11);
  }

  #addText(text: string, reading?: Reading): void {
    const form = Buffer.from(looseForm(text, reading));
    this.#add(form, 0, form.length);
    this.mayHoldNumber = true;
    this.hasShortened ||= isShortened(text);
  }

  /** Adds a cell, and says so, if it is a code in ASCII or nothing but digits. */
  #addPlainCell({ data, offsets }: Column, row: number): boolean {
    let start = offsets[row] + LENGTH_BYTES;
    const end = offsets[row + 1];
    if (end < start) return false;
    const high = this.#high;
    const low = this.#low;
    const kinds = this.#add(data, start, end);
    if (isCode(kinds, KINDS[data[start]], end - start)) return true;
    this.#high = high;
    this.#low = low;
    if (kinds !== DIGIT) return false;
    while (data[start] === ZERO && start < end - 1) start++;
    this.#add(data, start, end);
    this.mayHoldNumber = true;
    return true;
  }

  /** Adds some bytes in lower case, then their length, and returns the kinds of byte among them. */
  #add(bytes: Uint8Array, start: number, end: number): number {
    let high = this.#high;
    let low = this.#low;
    let kinds = 0;
    for (let at = start; at < end; at++) {
      const byte = LOWER_CASE[bytes[at]];
      kinds |= KINDS[byte];
      high = Math.imul(high ^ byte, HIGH_PRIME);
      low = Math.imul(low ^ byte, LOW_PRIME) ^ (high >>> 15);
    }
    this.#high = Math.imul(high ^ ((end - start) << 8), HIGH_PRIME);
    this.#low = low;
    return kinds;
  }
}
