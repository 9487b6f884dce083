// V8 collects its whole heap each time that 64 MiB of buffers have been made, however soon they died. A task that rewrites
// files makes that much in a tenth of a second, and would spend a fifth of its time so. Its thread therefore keeps a few
// large slabs, cuts such a task's buffers from them, and uses them again for the next task.

const SLAB_BYTES = 8 << 20;
/** A task that needs more than these gets ordinary buffers for the rest, which are freed as it goes. */
const MAX_SLABS = 12;

const slabs: ArrayBuffer[] = [];
/** Where the next buffer is cut. Null unless a task is using the slabs. */
let free: { slab: number; at: number } | null = null;

/**
 * Runs a task whose buffers may all be overwritten once it has ended. It must keep none for later, and nothing else may run
 * on its thread meanwhile.
 */
export async function withTaskMemory<T>(task: () => Promise<T>): Promise<T> {
  free = { slab: 0, at: 0 };
  try {
    return await task();
  } finally {
    free = null;
  }
}

/** Like `Buffer.allocUnsafe`, and aligned for any typed array. */
export function taskBytes(size: number): Buffer {
  if (free === null || size > SLAB_BYTES) return Buffer.allocUnsafeSlow(size);
  if (free.at + size > SLAB_BYTES) free = { slab: free.slab + 1, at: 0 };
  if (free.slab >= MAX_SLABS) return Buffer.allocUnsafeSlow(size);
  const bytes = Buffer.from((slabs[free.slab] ??= new ArrayBuffer(SLAB_BYTES)), free.at, size);
  free.at += (size + 7) & ~7;
  return bytes;
}

/** Its words are not cleared. */
export function taskWords(count: number): Uint32Array {
  const { buffer, byteOffset } = taskBytes(4 * count);
  return new Uint32Array(buffer, byteOffset, count);
}

/** Like `Buffer.concat`. */
export function joinBytes(pieces: readonly Uint8Array[]): Buffer {
  const joined = taskBytes(pieces.reduce((size, { length }) => size + length, 0));
  let at = 0;
  for (const piece of pieces) {
    joined.set(piece, at);
    at += piece.length;
  }
  return joined;
}
