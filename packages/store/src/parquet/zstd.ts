import zlib from 'node:zlib';
import { joinBytes } from '#core';

interface Zstd {
  compress(bytes: Uint8Array): Uint8Array;
  /** `size` is that of the result. */
  decompress(bytes: Uint8Array, size: number): Buffer;
}

/** On addresses, level 3 is both slower and larger, and level 9 is barely smaller and many times slower. */
const LEVEL = 1;

/** The size that a frame's header gives for its content, or 0 if it gives none. WebAssembly's zstd makes room for that much. */
export function declaredSize(frame: Buffer): number {
  const flags = frame[4];
  const isOneSegment = (flags >> 5) & 1;
  const at = 6 - isOneSegment + [0, 1, 2, 4][flags & 3];
  const bytes = [isOneSegment, 2, 4, 8][flags >> 6];
  if (bytes === 8) return Number(frame.readBigUInt64LE(at));
  return bytes === 0 ? 0 : frame.readUIntLE(at, bytes) + (bytes === 2 ? 256 : 0);
}

type NativeCall = (bytes: Uint8Array, options: object) => Buffer;

/**
 * Node makes a buffer for each result, of the size that it is told. With `room` for all of it, that is one buffer, and nothing else
 * lies in it. So it can be freed at once, and never adds to those that make V8 collect its heap.
 */
function callNative(call: NativeCall, bytes: Uint8Array, room: number, options: object = {}): Buffer {
  const chunkSize = Math.max(room, Buffer.poolSize + 1);
  const result = call(bytes, { ...options, chunkSize });
  if (result.buffer.byteLength !== chunkSize) return result;
  const copy = joinBytes([result]);
  (result.buffer as ArrayBuffer & { transfer(length: number): ArrayBuffer }).transfer(0);
  return copy;
}

/** Node has had zstd since 22.15. */
function nativeZstd(): Zstd | null {
  const { zstdCompressSync, zstdDecompressSync } = zlib as {
    zstdCompressSync?: NativeCall;
    zstdDecompressSync?: NativeCall;
  };
  if (!zstdCompressSync || !zstdDecompressSync) return null;
  const params = { [(zlib.constants as Record<string, number>).ZSTD_c_compressionLevel]: LEVEL };
  // The size is noted in the frame, where WebAssembly's zstd needs it.
  return {
    compress: (bytes) =>
      callNative(zstdCompressSync, bytes, 256 + bytes.length + (bytes.length >> 7), {
        params,
        pledgedSrcSize: bytes.length,
      }),
    decompress: (bytes, size) => callNative(zstdDecompressSync, bytes, size + 64, { maxOutputLength: size + 1 }),
  };
}

/** It needs no compiler and no download, and each thread has its own instance. */
async function webAssemblyZstd(): Promise<Zstd> {
  const { compress, decompress, init } = await import('@bokuweb/zstd-wasm');
  await init();
  return {
    compress: (bytes) => compress(bytes, LEVEL),
    decompress(bytes, size) {
      const { buffer, byteOffset, length } = decompress(bytes, { defaultHeapSize: size });
      return Buffer.from(buffer, byteOffset, length);
    },
  };
}

export const zstd: Zstd = nativeZstd() ?? (await webAssemblyZstd());
