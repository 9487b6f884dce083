import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { messageOf, systemCode } from '#core';
import { chunksIn, readRanges, readStart } from '../files/read-source.js';
import { brokenArchive, checkUnchanged, type SourceFile } from '../files/source-file.js';
import { igzip } from './igzip.js';
import { UnpackingLimits } from './limits.js';

/** The inflater rests between two pieces, until its thread has had a turn. Larger ones would leave the processor's cache. */
const PIECE_BYTES = 2 << 20;
const FEED_BYTES = 1 << 20;
const PADDING_BYTES = 1 << 20;
/** Below this, starting a program costs more than it saves. */
const IGZIP_FROM_BYTES = 1 << 20;

export interface Inflated {
  /** It may be overwritten once the next piece is asked for. */
  readonly text: Buffer;
  /** How many of the file's bytes have been inflated so far. */
  readonly consumed: number;
}

/** A gzipped file's text, piece by piece. Its checksums are only known to hold once the last piece has been taken. */
export async function* gunzip(file: SourceFile): AsyncGenerator<Inflated> {
  const limits = new UnpackingLimits(file.name);
  let [textGiven, consumed] = [0, 0];
  async function* packed(): AsyncGenerator<Buffer> {
    for await (const chunk of chunksIn(file, FEED_BYTES)) {
      yield chunk;
      consumed += chunk.length;
    }
  }
  if (file.size >= IGZIP_FROM_BYTES) {
    const pieces = igzip(packed());
    try {
      let next = await pieces.next();
      for (; next.done !== true; next = await pieces.next()) {
        textGiven += next.value.length;
        limits.check(next.value);
        yield { text: next.value, consumed };
      }
      const wasWhole = next.value;
      if (wasWhole) return;
    } finally {
      await pieces.return(false);
    }
  }
  // zlib starts from the beginning, so what igzip already gave is passed over.
  for await (const piece of inflateWithZlib(file, PIECE_BYTES)) {
    const text = piece.text.subarray(textGiven);
    limits.check(text);
    if (text.length > 0) yield { ...piece, text };
    textGiven = Math.max(0, textGiven - piece.text.length);
  }
}

async function* inflateWithZlib(file: SourceFile, pieceBytes: number): AsyncGenerator<Inflated> {
  const inflater = createGunzip({ chunkSize: pieceBytes });
  // A failure on the way in destroys the inflater, so the way out reports it.
  pipeline(chunksIn(file, pieceBytes), inflater, () => undefined);
  try {
    for await (const text of inflater as AsyncIterable<Buffer>) yield { text, consumed: inflater.bytesWritten };
  } catch (error) {
    checkUnchanged(file);
    throw systemCode(error)?.startsWith('Z_') ? brokenArchive(file, `gzip: ${messageOf(error)}`) : error;
  }
  // zlib stops without a word at a member whose first bytes are damaged. Zeros are only padding.
  const [rest] = await readRanges(file, [{ start: inflater.bytesWritten, end: inflater.bytesWritten + PADDING_BYTES }]);
  if (rest.some((byte) => byte !== 0) || rest.length === PADDING_BYTES)
    throw brokenArchive(file, `what follows byte ${inflater.bytesWritten} is not gzip`);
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
  for await (const { text, consumed } of inflateWithZlib(file, Math.min(bytes, 1 << 18))) {
    pieces.push(text);
    length += text.length;
    if (length > bytes)
      return {
        head: Buffer.concat(pieces, bytes),
        textBytes: Math.ceil((length * file.size) / Math.min(consumed, file.size)),
      };
  }
  return { head: Buffer.concat(pieces), textBytes: length };
}
