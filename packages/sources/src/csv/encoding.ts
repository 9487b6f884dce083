import { StringDecoder } from 'node:string_decoder';
import { BaliseError } from '#core';
import type { Job } from '#runtime';
import { checkUnchanged, type SourceFile } from '../files/source-file.js';
import { chunksOf, spool } from '../files/spool.js';

export const UTF8 = 'utf-8';
export const WINDOWS_1252 = 'windows-1252';
const REPLACEMENT = '\ufffd';

/** A few Windows-1252 pairs, such as `É’`, are valid UTF-8 by chance. */
const CHANCE_SHARE = 0.01;

/** The encoding that the first bytes prove; null if they could be UTF-8 or Windows-1252. */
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

/**
 * For a file in which some bytes are not UTF-8. If its other accents are good UTF-8, it is UTF-8 with some bad rows:
 * reading it as Windows-1252 would turn every accent into a false change.
 */
export async function weighEncoding(job: Job, file: SourceFile): Promise<string> {
  const decoder = new StringDecoder('utf8');
  let good = 0;
  let bad = 0;
  for await (const chunk of chunksOf(job, 'detect', file)) {
    const text = decoder.write(chunk);
    for (let i = 0; i < text.length; i++) {
      const code = text.charCodeAt(i);
      if (code === 0xfffd) bad++;
      else if (code > 0x7f) good++;
    }
  }
  if (decoder.end() !== '') bad++;
  return good <= bad * CHANCE_SHARE ? WINDOWS_1252 : UTF8;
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
  const spooled = await spool(job, file.name, decoded());
  checkUnchanged(file);
  return spooled;
}
