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
/** A JSON document may be one line. Its records end with their braces. */
const JSON_START = /^(\xef\xbb\xbf)?\s*(\{\s*"|\[\s*\{)/;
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

/** What the checks remember of a file's bytes so far. It is plain data, so that another task can go on from it. */
export interface LimitsSeen {
  content?: 'text' | 'JSON' | 'archive' | 'Parquet';
  /** Undefined until a text's first line break shows it. Any line break counts meanwhile, and in an inner archive. */
  newline?: number;
  lineBytes: number;
  repeatedBytes: number;
  bytesSinceLook: number;
  /** The block of lines that repeats, as Latin-1. Empty if none does. */
  block: string;
}

/** Is shown a file's bytes in order, as they are unpacked or decoded. */
export class UnpackingLimits {
  readonly seen: LimitsSeen;

  constructor(
    private readonly name: string,
    earlier?: LimitsSeen,
  ) {
    this.seen = { lineBytes: 0, repeatedBytes: 0, bytesSinceLook: 0, block: '', ...earlier };
  }

  check(piece: Buffer): void {
    const { seen } = this;
    if (piece.length === 0) return;
    seen.content ??=
      piece.toString('latin1', 0, 4) === 'PAR1'
        ? 'Parquet'
        : formatOf(piece)
          ? 'archive'
          : JSON_START.test(piece.toString('latin1', 0, 64))
            ? 'JSON'
            : 'text';
    if (seen.content === 'Parquet') return;
    const lastBreak =
      seen.content === 'JSON'
        ? piece.lastIndexOf('}')
        : seen.newline === undefined
          ? Math.max(piece.lastIndexOf(LF), piece.lastIndexOf(CR))
          : piece.lastIndexOf(seen.newline);
    // A CR at the very end may be followed by an LF.
    if (seen.content === 'JSON') seen.newline = LF;
    if (seen.content === 'text' && lastBreak >= 0 && piece.at(-1) !== CR) seen.newline ??= detectNewline(piece);

    seen.lineBytes = lastBreak < 0 ? seen.lineBytes + piece.length : piece.length - lastBreak - 1;
    if (seen.lineBytes > MAX_LINE_BYTES)
      throw new BaliseError(
        'LIMIT_EXCEEDED',
        `A line of ${this.name} is over the limit of ${MAX_RECORD_BYTES >> 20} MiB a record.`,
        'Check the file, and its line ends.',
      );
    if (seen.newline !== undefined && piece.length >= REPEAT_WINDOW_BYTES) this.#checkRepeats(piece, seen.newline);
  }

  #checkRepeats(piece: Buffer, newline: number): void {
    const { seen } = this;
    seen.bytesSinceLook += piece.length;
    if (seen.block === '' && seen.bytesSinceLook < LOOK_EVERY_BYTES) return;
    seen.bytesSinceLook = 0;
    const block = repeatedBlock(piece, newline)?.toString('latin1') ?? '';
    // Written twice, a block holds itself whichever of its lines comes first.
    const goesOn = block !== '' && seen.block.repeat(2).includes(block);
    seen.repeatedBytes = goesOn ? seen.repeatedBytes + piece.length : 0;
    if (!goesOn) seen.block = block;
    if (seen.repeatedBytes > MAX_REPEATED_BYTES)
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
