import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { ZstdDecoder } from '@tootallnate/zstd-wasm';
import { BaliseError, messageOf } from '#core';
import { brokenArchive, checkUnchanged, type SourceFile } from '../files/source-file.js';

const WASM = readFileSync(createRequire(import.meta.url).resolve('@tootallnate/zstd-wasm/zstd.wasm'));

/** The decoder gives all that it can make of its input at once, and four bytes can stand for 128 KiB. */
const FEED_BYTES = 1 << 10;

/** The decoder cannot say whether a frame is unfinished. This last frame gives its text only if none is. */
const END_FRAME = Buffer.from('28b52ffd20031b00002e', 'hex');
const END_TEXT = Buffer.from('...');

const WINDOW_TOO_LARGE = 16;
const WRONG_CHECKSUM = 22;
const NEEDS_DICTIONARY = 32;

function refusal(file: SourceFile, error: unknown): BaliseError {
  checkUnchanged(file);
  // The decoder's message ends with zstd's own code.
  const code = Number(/code -(\d+)/.exec(messageOf(error))?.[1]);
  if (code !== WINDOW_TOO_LARGE && code !== NEEDS_DICTIONARY)
    return brokenArchive(
      file,
      code === WRONG_CHECKSUM ? 'zstd: wrong checksum' : code ? `zstd: error ${code}` : messageOf(error),
    );
  const [cause, flag] =
    code === NEEDS_DICTIONARY ? ['a dictionary', '-D DICTIONARY'] : ['a window of over 128 MiB', '--long=31'];
  return new BaliseError(
    'SOURCE_UNREADABLE',
    `${file.name} was compressed by zstd with ${cause}.`,
    `Unpack it with \`zstd -d ${flag}\`, and give the result.`,
  );
}

/** What all the frames of a zstd file hold, piece by piece. It is only known to be whole once the last has been taken. */
export async function* unzstd(file: SourceFile, packed: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  const decoder = await ZstdDecoder.create(WASM);
  const pieces: Uint8Array[] = [];
  for await (const chunk of packed) {
    for (let at = 0; at < chunk.length; at += FEED_BYTES) {
      try {
        decoder.push(chunk.subarray(at, at + FEED_BYTES), (text) => pieces.push(text.slice()));
      } catch (error) {
        throw refusal(file, error);
      }
      if (pieces.length > 0) yield* pieces.splice(0);
    }
  }
  checkUnchanged(file);
  if (!isBetweenFrames(decoder)) throw brokenArchive(file, 'zstd: it stops in the middle of a frame');
}

function isBetweenFrames(decoder: ZstdDecoder): boolean {
  try {
    return END_TEXT.equals(decoder.decode(END_FRAME));
  } catch {
    // The decoder took these bytes for the rest of an unfinished frame.
    return false;
  }
}
