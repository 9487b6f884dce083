import { pipeline, type Transform } from 'node:stream';
import { createBrotliDecompress, createGunzip, createInflate, type Zlib } from 'node:zlib';
import { BaliseError, messageOf } from '#core';
import { withinLimits } from '../unpack/limits.js';

type Chunks = AsyncIterable<Uint8Array>;
type Decoder = Transform & Zlib;

const DECODERS = new Map<string, () => Decoder>([
  ['br', createBrotliDecompress],
  ['deflate', createInflate],
  ['gzip', createGunzip],
]);
/** What servers write in the header of a body that has no coding, such as a character set, or how it was uploaded. */
const NO_CODING = /^(|identity|none|binary|[78]bit|(aws-)?chunked|(utf|iso|windows|cp|latin)[\d_-].*|(us-)?ascii)$/;
/** `unpack` knows these by their first bytes, and tasks can read a gzip in place. */
const LEFT_PACKED = /^((x-)?gzip|zstd)$/;

/** The codings that a `Content-Encoding` header names, in the order in which they were applied. */
export function codingsIn(header: string | string[] = ''): string[] {
  const names = String(header).toLowerCase().split(',');
  return names.map((name) => name.trim()).filter((name) => !NO_CODING.test(name));
}

/** The file that a body holds. `name` is its URL, with no secret. */
export function decodeBody(name: string, codings: readonly string[], body: Chunks): Chunks {
  const coding = codings.at(-1);
  if (coding === undefined || codings.every((each) => LEFT_PACKED.test(each))) return body;
  const sent = `${name} is sent with Content-Encoding: ${coding}`;
  const decoder = DECODERS.get(coding)?.();
  if (decoder === undefined)
    throw new BaliseError(
      'SOURCE_UNREADABLE',
      `${sent}, which Balise cannot read.`,
      'Fetch and decode it with another program, and give the result.',
    );
  const text = decode(sent, decoder, body);
  return codings.length > 1 ? decodeBody(name, codings.slice(0, -1), text) : withinLimits(name, text);
}

async function* decode(sent: string, decoder: Decoder, body: Chunks): AsyncGenerator<Uint8Array> {
  const broken = (why: string): BaliseError =>
    new BaliseError(
      'SOURCE_CUT',
      `${sent}, but is cut short, damaged or not in that coding (${why}).`,
      'Try again later. If it lasts, tell its publisher.',
    );
  let bytes = 0;
  async function* counted(): AsyncGenerator<Uint8Array> {
    for await (const chunk of body) {
      bytes += chunk.length;
      yield chunk;
    }
  }
  try {
    // A failure on either side is thrown by the reading of the decoder.
    yield* pipeline(counted(), decoder, () => undefined);
  } catch (error) {
    throw error instanceof Error && 'errno' in error ? broken(messageOf(error)) : error;
  }
  // zlib ignores whatever follows the end of a stream.
  if (decoder.bytesWritten < bytes) throw broken('more bytes follow its end');
}
