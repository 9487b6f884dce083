import { isAscii, isUtf8 } from 'node:buffer';
import { BaliseError } from '#core';
import type { Job } from '#runtime';
import { checkUnchanged, type SourceFile } from '../files/source-file.js';
import { chunksOf, spool } from '../files/spool.js';
import { withinLimits } from '../unpack/limits.js';

export const UTF8 = 'utf-8';
const REPLACEMENT = '\ufffd';

/** A few Windows-1252 pairs, such as `É’`, are valid UTF-8 by chance. */
const CHANCE_SHARE = 0.01;
const SAMPLE_BYTES = 1 << 15;

/** The encoding that the first bytes prove; null unless they have a BOM, or are UTF-16. */
export function provenEncoding(head: Buffer): string | null {
  const start = head.subarray(0, 256);
  const text = start.toString('latin1');
  if (text.startsWith('\xef\xbb\xbf')) return UTF8;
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

/**
 * The different cells of a file that are not UTF-8, up to a sample's worth. None if its other accents are good UTF-8: it is
 * then UTF-8 with some bad rows, and reading it in another encoding would turn every accent into a false change.
 */
async function cellsNotInUtf8(job: Job, file: SourceFile): Promise<Buffer[]> {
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
  return good > bad * CHANCE_SHARE ? [] : [...cells].map((cell) => Buffer.from(cell, 'latin1'));
}

/** Reads a whole file to tell its encoding. `named` is taken, rather than a guess, if it is not UTF-8. */
export async function findEncoding(
  job: Job,
  file: SourceFile,
  named: string | undefined,
): Promise<{ encoding: string; isGuess: boolean }> {
  const cells = await cellsNotInUtf8(job, file);
  if (cells.length === 0) return { encoding: UTF8, isGuess: false };
  const encoding = named ?? (await import('./guess-encoding.js')).guessEncoding(cells);
  if (encoding !== null) return { encoding, isGuess: named === undefined };
  throw new BaliseError(
    'BAD_ENCODING',
    `${file.name} is not UTF-8, and its encoding cannot be told from cells such as ${JSON.stringify(cells[0].toString('utf8', 0, 60))}.`,
    'Name it with --encoding, such as windows-1252, windows-1250, iso-8859-2, windows-1251, macintosh or cp850.',
  );
}

export function namesUtf8(encoding: string): boolean {
  return /^utf-?8$/i.test(encoding);
}

export async function toUtf8(job: Job, file: SourceFile, encoding: string): Promise<SourceFile> {
  if (namesUtf8(encoding)) return file;
  // Node's own decoder gets € œ ’ wrong in Windows-1252.
  const { default: iconv } = await import('iconv-lite');
  if (!iconv.encodingExists(encoding)) {
    throw new BaliseError(
      'USAGE',
      `--encoding cannot be ${JSON.stringify(encoding)}.`,
      'Try utf-8, utf-16le, windows-1252 or iso-8859-15.',
    );
  }
  const wide = /^(utf-?16|ucs-?2)/i.test(encoding);
  if (wide && file.size % 2 === 1) {
    throw new BaliseError(
      'SOURCE_CUT',
      `${file.name} stops in the middle of a UTF-16 character.`,
      'Fetch the file again.',
    );
  }
  const decoder = iconv.getDecoder(encoding);
  async function* decoded(): AsyncGenerator<Buffer> {
    for await (const chunk of chunksOf(job, 'decode', file)) {
      const text = decoder.write(Buffer.from(chunk));
      if (!wide && text.includes(REPLACEMENT)) {
        throw new BaliseError(
          'BAD_ENCODING',
          `${file.name} has bytes that mean nothing in ${encoding}.`,
          'Name its encoding with --encoding.',
        );
      }
      yield Buffer.from(text);
    }
    yield Buffer.from(decoder.end() ?? '');
  }
  const spooled = await spool(job, file.name, withinLimits(file.name, decoded()));
  checkUnchanged(file);
  return spooled;
}
