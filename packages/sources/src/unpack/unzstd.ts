import { ZSTDDecoder } from 'zstddec/stream';
import { BaliseError } from '#core';
import { brokenArchive, checkUnchanged, type SourceFile } from '../files/source-file.js';

/** The zstd library's own functions. Every argument is an address or a size. */
interface Library {
  readonly memory: { readonly buffer: ArrayBuffer };
  malloc(bytes: number): number;
  free(address: number): void;
  ZSTD_createDCtx(): number;
  ZSTD_freeDCtx(context: number): void;
  /** Zero at the end of a frame, above zero within one, and below zero for an error. */
  ZSTD_decompressStream(context: number, output: number, input: number): number;
}

const BUFFER_BYTES = 1 << 20;
/** A `ZSTD_inBuffer` or a `ZSTD_outBuffer` is three words: an address, a size, and how far zstd has come. */
const CURSOR_BYTES = 12;
const WINDOW_TOO_LARGE = -16;
const WRONG_CHECKSUM = -22;
const NEEDS_DICTIONARY = -32;

/** zstddec's own loop takes no asynchronous input and never ends on a damaged stream, so only its WebAssembly is used. */
const library = await new Promise<Library>((resolve, reject) => {
  const loader = Object.assign(new ZSTDDecoder(), {
    _init(loaded: { instance: { exports: unknown } }): void {
      ZSTDDecoder.prototype._init(loaded as Parameters<ZSTDDecoder['_init']>[0]);
      resolve(loaded.instance.exports as Library);
    },
  });
  loader.init().catch(reject);
});

function refusal(file: SourceFile, code: number): BaliseError {
  checkUnchanged(file);
  if (code !== WINDOW_TOO_LARGE && code !== NEEDS_DICTIONARY)
    return brokenArchive(file, code === WRONG_CHECKSUM ? 'zstd: wrong checksum' : `zstd: error ${-code}`);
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
  const context = library.ZSTD_createDCtx();
  const input = library.malloc(2 * (CURSOR_BYTES + BUFFER_BYTES));
  const output = input + CURSOR_BYTES + BUFFER_BYTES;
  // The memory can grow during any call, which voids every view of it.
  const cursorAt = (address: number): Uint32Array => new Uint32Array(library.memory.buffer, address, 3);
  const bufferOf = (cursor: number, length: number): Uint8Array =>
    new Uint8Array(library.memory.buffer, cursor + CURSOR_BYTES, length);
  try {
    let status = 0;
    for await (const chunk of packed) {
      for (let at = 0; at < chunk.length; at += BUFFER_BYTES) {
        const fed = chunk.subarray(at, at + BUFFER_BYTES);
        bufferOf(input, fed.length).set(fed);
        cursorAt(input).set([input + CURSOR_BYTES, fed.length, 0]);
        // zstd leaves a frame's last byte unread until it has given all of that frame's text.
        while (cursorAt(input)[2] < fed.length) {
          cursorAt(output).set([output + CURSOR_BYTES, BUFFER_BYTES, 0]);
          status = library.ZSTD_decompressStream(context, output, input);
          if (status < 0) throw refusal(file, status);
          const [, , written] = cursorAt(output);
          if (written > 0) yield bufferOf(output, written).slice();
        }
      }
    }
    checkUnchanged(file);
    if (status !== 0) throw brokenArchive(file, 'zstd: it stops in the middle of a frame');
  } finally {
    library.free(input);
    library.ZSTD_freeDCtx(context);
  }
}
