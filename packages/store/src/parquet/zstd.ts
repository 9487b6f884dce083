import zlib from 'node:zlib';

interface Zstd {
  compress(bytes: Uint8Array): Uint8Array;
  /** `size` is that of the result. */
  decompress(bytes: Uint8Array, size: number): Buffer;
}

/** On addresses, level 3 is both slower and larger, and level 9 is barely smaller and many times slower. */
const LEVEL = 1;

type NativeCall = (bytes: Uint8Array, options: object) => Buffer;

/** Node has had zstd since 22.15. */
function nativeZstd(): Zstd | null {
  const { zstdCompressSync, zstdDecompressSync } = zlib as {
    zstdCompressSync?: NativeCall;
    zstdDecompressSync?: NativeCall;
  };
  if (!zstdCompressSync || !zstdDecompressSync) return null;
  const params = { [(zlib.constants as Record<string, number>).ZSTD_c_compressionLevel]: LEVEL };
  // Given room, a result comes in one piece rather than many small ones. The size is also noted in the frame, where WebAssembly's needs it.
  return {
    compress: (bytes) =>
      zstdCompressSync(bytes, { params, pledgedSrcSize: bytes.length, chunkSize: 256 + (bytes.length >> 2) }),
    decompress: (bytes, size) => zstdDecompressSync(bytes, { chunkSize: size + 64 }),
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
