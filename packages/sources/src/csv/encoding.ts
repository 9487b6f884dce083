import { isAscii, isUtf8 } from 'node:buffer';
import type Iconv from 'iconv-lite';
import { BaliseError, MAX_RECORD_BYTES } from '#core';
import type { Job } from '#runtime';
import { checkUnchanged, type SourceFile } from '../files/source-file.js';
import { chunksOf, spool } from '../files/spool.js';
import { withinLimits } from '../unpack/limits.js';

export const UTF8 = 'utf-8';
const REPLACEMENT = '\ufffd';

/** A few Windows-1252 pairs, such as `É’`, are valid UTF-8 by chance. */
const CHANCE_SHARE = 0.01;
const SAMPLE_BYTES = 1 << 15;
const EXAMPLES = 3;
const EXAMPLE_LENGTH = 40;
const WIDE = /^(utf-?(16|32)|ucs-?[24])/i;
const HIGH_BYTES = Buffer.from(Array.from({ length: 0x80 }, (_, i) => 0x80 + i));

/** The encoding that the first bytes prove; null unless they have a BOM, or are UTF-16. */
export function provenEncoding(head: Buffer): string | null {
  const start = head.subarray(0, 256);
  const text = start.toString('latin1');
  if (text.startsWith('\xef\xbb\xbf')) return UTF8;
  if (text.startsWith('\xff\xfe\0\0')) return 'utf-32le';
  if (text.startsWith('\0\0\xfe\xff')) return 'utf-32be';
  const zerosAt = (parity: number): number => start.filter((byte, i) => byte === 0 && i % 2 === parity).length;
  const [even, odd] = [zerosAt(0), zerosAt(1)];
  if (text.startsWith('\xff\xfe') || (odd > start.length / 4 && even < odd / 4)) return 'utf-16le';
  if (text.startsWith('\xfe\xff') || (even > start.length / 4 && odd < even / 4)) return 'utf-16be';
  return null;
}

/** A file's bytes in pieces that never end within a UTF-8 character. */
async function* wholeCharacters(job: Job, file: SourceFile): AsyncGenerator<Buffer> {
  let rest = Buffer.alloc(0);
  for await (const chunk of chunksOf(job, 'detect', file)) {
    const bytes = Buffer.concat([rest, chunk]);
    const lastCharacter = bytes.findLastIndex((byte) => (byte & 0xc0) !== 0x80);
    yield bytes.subarray(0, lastCharacter);
    rest = bytes.subarray(lastCharacter);
  }
  yield rest;
}

/** What a file holds beyond ASCII. */
interface Accents {
  /** About how many characters are good UTF-8, and how many are not. */
  readonly good: number;
  readonly bad: number;
  /** The different cells that have accents, up to a sample's worth, from the pieces that are not UTF-8. */
  readonly cells: readonly Buffer[];
}

async function accentsOf(job: Job, file: SourceFile): Promise<Accents> {
  const cells = new Set<string>();
  let [good, bad, sampled] = [0, 0, 0];
  for await (const bytes of wholeCharacters(job, file)) {
    if (isAscii(bytes)) continue;
    const text = bytes.toString();
    if (isUtf8(bytes)) {
      // An accent takes about one byte more than it does characters.
      good += bytes.length - text.length;
      continue;
    }
    for (let i = 0; i < text.length; i++) {
      const code = text.charCodeAt(i);
      if (code === 0xfffd) bad++;
      else if (code > 0x7f) good++;
    }
    if (sampled > SAMPLE_BYTES) continue;
    for (const cell of bytes.toString('latin1').split(/[;,|"\t\r\n]/)) {
      if (sampled > SAMPLE_BYTES || cells.has(cell) || !/[\x80-\xff]/.test(cell)) continue;
      cells.add(cell);
      sampled += cell.length;
    }
  }
  return { good, bad, cells: [...cells].map((cell) => Buffer.from(cell, 'latin1')) };
}

/** An encoding that nobody named, and some cells as they read in it, for the user to judge by. */
export interface Guess {
  readonly encoding: string;
  readonly examples: readonly string[];
}

/**
 * Reads a whole file to tell its encoding, and gives it as UTF-8. `named` is taken, rather than a guess, unless the file is
 * mostly UTF-8. Without it, any file with good UTF-8 accents is UTF-8 with some bad rows: a guess would garble them all.
 */
export async function inUtf8(
  job: Job,
  file: SourceFile,
  named: string | undefined,
): Promise<{ file: SourceFile; guess: Guess | null }> {
  const { good, bad, cells } = await accentsOf(job, file);
  const hasUtf8 = good > bad * CHANCE_SHARE;
  const staysUtf8 = named === undefined ? hasUtf8 : good > bad;
  if (cells.length === 0 || staysUtf8) return { file, guess: null };
  if (named !== undefined) {
    const iconv = await iconvFor(named);
    // Two-byte encodings are often valid UTF-8 by chance, so a little of it proves nothing there.
    const isMixed = hasUtf8 && iconv.decode(HIGH_BYTES, named).length === HIGH_BYTES.length;
    const decoder = isMixed ? mixedDecoder(iconv, named) : undefined;
    return { file: await toUtf8(job, file, named, decoder), guess: null };
  }
  const encoding = (await import('./guess-encoding.js')).guessEncoding(cells);
  if (encoding !== null) {
    const iconv = await iconvFor(encoding);
    const examples = cells.slice(0, EXAMPLES).map((cell) => aroundAccent(iconv.decode(cell, encoding)));
    return { file: await toUtf8(job, file, encoding), guess: { encoding, examples } };
  }
  throw new BaliseError(
    'BAD_ENCODING',
    `${file.name} is not UTF-8, and its encoding cannot be told from cells such as ${JSON.stringify(cells[0].toString('utf8', 0, 60))}.`,
    'Name it with --encoding, such as windows-1252, windows-1250, iso-8859-2, windows-1251, macintosh or cp850.',
  );
}

export function namesUtf8(encoding: string): boolean {
  return /^utf-?8$/i.test(encoding);
}

function aroundAccent(cell: string): string {
  const start = Math.max(0, cell.search(/[^\t-~]/) - EXAMPLE_LENGTH / 2);
  return cell.slice(start, start + EXAMPLE_LENGTH);
}

/** Node's own decoder gets € œ ’ wrong in Windows-1252. */
async function iconvFor(encoding: string): Promise<typeof Iconv> {
  const { default: iconv } = await import('iconv-lite');
  if (iconv.encodingExists(encoding)) return iconv;
  throw new BaliseError(
    'USAGE',
    `--encoding cannot be ${JSON.stringify(encoding)}.`,
    'Try utf-8, utf-16le, windows-1252 or iso-8859-15.',
  );
}

/** Whether an encoding only adds to ASCII, so that a file's own bytes show where it is needed. UTF-16 and UTF-7 do not. */
export async function isLegacy(encoding: string): Promise<boolean> {
  if (/^(utf|ucs)/i.test(encoding)) return false;
  const ascii = 'id,+a-&b\n';
  return (await iconvFor(encoding)).decode(Buffer.from(ascii), encoding) === ascii;
}

/** Turns a file's bytes into UTF-8, piece by piece. Null stands for the end, and is given back for bytes that mean nothing. */
type Decoder = (bytes: Buffer | null) => Buffer | null;

function plainDecoder(iconv: typeof Iconv, encoding: string): Decoder {
  const decoder = iconv.getDecoder(encoding);
  return (bytes) => {
    if (bytes === null) return Buffer.from(decoder.end() ?? '');
    const text = decoder.write(bytes);
    return !WIDE.test(encoding) && text.includes(REPLACEMENT) ? null : Buffer.from(text);
  };
}

/** For a file in `encoding` with some lines in UTF-8, which must not be garbled. */
function mixedDecoder(iconv: typeof Iconv, encoding: string): Decoder {
  const decode = (written: string): string => {
    const bytes = Buffer.from(written, 'latin1');
    const [asUtf8, asNamed] = [bytes.toString(), iconv.decode(bytes, encoding)];
    // A letter that is foreign to the encoding is UTF-8 only by chance. A line that is left with bad bytes becomes a bad row.
    const isLeft =
      isUtf8(bytes) && iconv.decode(iconv.encode(asUtf8, encoding), encoding) === asUtf8.replace(/^\ufeff/, '');
    return isLeft || asNamed.includes(REPLACEMENT) ? written : Buffer.from(asNamed).toString('latin1');
  };
  let rest = '';
  return (bytes) => {
    const text = rest + (bytes?.toString('latin1') ?? '');
    const isLast = bytes === null || text.length > MAX_RECORD_BYTES;
    const end = isLast ? text.length : Math.max(text.lastIndexOf('\n'), text.lastIndexOf('\r')) + 1;
    rest = text.slice(end);
    const lines = text.slice(0, end).replace(/[^\r\n]+/g, (line) => (/[\x80-\xff]/.test(line) ? decode(line) : line));
    return Buffer.from(lines, 'latin1');
  };
}

export async function toUtf8(job: Job, file: SourceFile, encoding: string, decoder?: Decoder): Promise<SourceFile> {
  if (namesUtf8(encoding)) return file;
  const decode = decoder ?? plainDecoder(await iconvFor(encoding), encoding);
  const bits = /32|4/.test(encoding) ? 32 : 16;
  if (WIDE.test(encoding) && file.size % (bits / 8) !== 0) {
    throw new BaliseError(
      'SOURCE_CUT',
      `${file.name} stops in the middle of a UTF-${bits} character.`,
      'Fetch the file again.',
    );
  }
  async function* decoded(): AsyncGenerator<Buffer> {
    for await (const chunk of chunksOf(job, 'decode', file)) {
      const text = decode(Buffer.from(chunk));
      if (text === null) {
        throw new BaliseError(
          'BAD_ENCODING',
          `${file.name} has bytes that mean nothing in ${encoding}.`,
          'Name its encoding with --encoding.',
        );
      }
      yield text;
    }
    yield decode(null) ?? Buffer.alloc(0);
  }
  const spooled = await spool(job, file.name, withinLimits(file.name, decoded()));
  checkUnchanged(file);
  return spooled;
}
