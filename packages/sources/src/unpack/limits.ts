import { BaliseError, detectNewline, MAX_BYTES_PER_KEY, MAX_RECORD_BYTES } from '#core';
import { formatOf } from './format-of.js';

// A small archive can hold gigabytes that the scan is certain to refuse. These checks refuse them as they are unpacked,
// before they fill the scratch space. They leave room for UTF-16, and the scan applies the exact limits.

const MAX_LINE_BYTES = 2 * MAX_RECORD_BYTES;
const MAX_REPEATED_BYTES = 2 * MAX_BYTES_PER_KEY;
/** A block of lines is seen to repeat if it does so within this many bytes. */
const REPEAT_WINDOW_BYTES = 1 << 13;
/** While nothing repeats, one look in so many bytes is enough. */
const LOOK_EVERY_BYTES = 1 << 20;
const [LF, CR] = Buffer.from('\n\r');

/** The lines that a piece of text holds over and over; null if it holds anything else. */
function repeatedBlock(piece: Buffer, newline: number): Buffer | null {
  const window = piece.subarray(0, REPEAT_WINDOW_BYTES);
  const start = window.indexOf(newline);
  const end = window.indexOf(newline, start + 1);
  const again = end < 0 ? -1 : window.indexOf(window.subarray(start, end + 1), end);
  if (again < 0) return null;
  return piece.subarray(again - start).equals(piece.subarray(0, start - again)) ? window.subarray(start, again) : null;
}

/** Is shown a file's bytes in order, as they are unpacked or decoded. */
export class UnpackingLimits {
  #content: 'text' | 'archive' | 'Parquet' | undefined;
  /** Undefined until a text's first line break shows it. Any line break counts meanwhile, and in an inner archive. */
  #newline: number | undefined;
  #lineBytes = 0;
  #repeatedBytes = 0;
  #bytesSinceLook = 0;
  /** The block that repeats, written twice, so that it holds that block whichever of its lines comes first. Empty if none does. */
  #blockTwice = Buffer.alloc(0);

  constructor(private readonly name: string) {}

  check(piece: Buffer): void {
    if (piece.length === 0) return;
    this.#content ??= piece.toString('latin1', 0, 4) === 'PAR1' ? 'Parquet' : formatOf(piece) ? 'archive' : 'text';
    if (this.#content === 'Parquet') return;
    const lastBreak =
      this.#newline === undefined
        ? Math.max(piece.lastIndexOf(LF), piece.lastIndexOf(CR))
        : piece.lastIndexOf(this.#newline);
    // A CR at the very end may be followed by an LF.
    if (this.#content === 'text' && lastBreak >= 0 && piece.at(-1) !== CR) this.#newline ??= detectNewline(piece);

    this.#lineBytes = lastBreak < 0 ? this.#lineBytes + piece.length : piece.length - lastBreak - 1;
    if (this.#lineBytes > MAX_LINE_BYTES)
      throw new BaliseError(
        'LIMIT_EXCEEDED',
        `A line of ${this.name} is over the limit of ${MAX_RECORD_BYTES >> 20} MiB a record.`,
        'Check the file, and its line ends. If it is a whole JSON document, write one row a line.',
      );
    if (this.#newline !== undefined && piece.length >= REPEAT_WINDOW_BYTES) this.#checkRepeats(piece, this.#newline);
  }

  #checkRepeats(piece: Buffer, newline: number): void {
    this.#bytesSinceLook += piece.length;
    if (this.#blockTwice.length === 0 && this.#bytesSinceLook < LOOK_EVERY_BYTES) return;
    this.#bytesSinceLook = 0;
    const block = repeatedBlock(piece, newline);
    const goesOn = block !== null && this.#blockTwice.includes(block);
    this.#repeatedBytes = goesOn ? this.#repeatedBytes + piece.length : 0;
    if (!goesOn) this.#blockTwice = Buffer.concat(block === null ? [] : [block, block]);
    if (this.#repeatedBytes > MAX_REPEATED_BYTES)
      throw new BaliseError(
        'LIMIT_EXCEEDED',
        `${this.name} repeats the same lines for over ${MAX_REPEATED_BYTES >> 20} MiB, and the limit is ${MAX_BYTES_PER_KEY >> 20} MiB a key.`,
        'Check the program that wrote the file.',
      );
  }
}

/** Passes on a file's bytes, until they are past a limit. */
export async function* withinLimits(name: string, pieces: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  const limits = new UnpackingLimits(name);
  for await (const piece of pieces) {
    limits.check(Buffer.from(piece.buffer, piece.byteOffset, piece.length));
    yield piece;
  }
}
