import { readStart } from '../files/read-source.js';
import type { SourceFile } from '../files/source-file.js';
import { GzipReader } from './gzip-reader.js';

export interface Inflated {
  /** It is overwritten once the next piece is asked for. */
  readonly text: Buffer;
  /** How many of the file's bytes have been inflated so far. */
  readonly consumed: number;
}

/**
 * A gzipped file's text, piece by piece. Its checksums are only known to hold once the last piece has been taken.
 * `likelyEnd` is about how much of the file will be needed.
 */
export async function* gunzip(file: SourceFile, likelyEnd = file.size): AsyncGenerator<Inflated> {
  const reader = new GzipReader(file, undefined, likelyEnd);
  try {
    while (!reader.hasEnded) yield { text: await reader.read(), consumed: reader.consumed };
  } finally {
    reader.release();
  }
}

export interface TextStart {
  readonly head: Buffer;
  /** The size of the whole text: just the head's if there is no more, and otherwise, for a gzipped file, an estimate. */
  readonly textBytes: number;
}

/** The first bytes of a file's text. */
export async function readTextStart(
  file: SourceFile & { readonly gzipped: boolean },
  bytes: number,
): Promise<TextStart> {
  if (!file.gzipped) return { head: await readStart(file, bytes), textBytes: file.size };
  const pieces: Buffer[] = [];
  let length = 0;
  for await (const { text, consumed } of gunzip(file, bytes >> 2)) {
    pieces.push(Buffer.from(text));
    length += text.length;
    if (length > bytes)
      return { head: Buffer.concat(pieces, bytes), textBytes: Math.ceil((length * file.size) / consumed) };
  }
  return { head: Buffer.concat(pieces), textBytes: length };
}
