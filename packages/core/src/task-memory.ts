// V8 collects its whole heap each time that 64 MiB of buffers have been made, however soon they died. A task that rewrites
// files makes that much in a tenth of a second, and would spend a fifth of its time so. Its thread therefore keeps one large
// slab, cuts such a task's buffers from it, and uses it again for the next task.

/** Only the part that is used costs memory. A task that needs more gets ordinary buffers for the rest. */
const SLAB_BYTES = 96 << 20;

let slab: ArrayBuffer | undefined;
/** Where the next buffer is cut. Null unless a task is using the slab. */
let free: number | null = null;

/**
 * Runs a task whose buffers may all be overwritten once it has ended. It must keep none for later, and nothing else may run
 * on its thread meanwhile.
 */
export async function withTaskMemory<T>(task: () => T | Promise<T>): Promise<T> {
  free = 0;
  try {
    return await task();
  } finally {
    free = null;
  }
}

/** Takes back the buffers that `work` cuts, so nothing else may cut any meanwhile, and its result must lie in none. */
export async function withinTaskMemory<T>(work: () => Promise<T>): Promise<T> {
  const before = free;
  const result = await work();
  free = before;
  return result;
}

/** Like `Buffer.allocUnsafe`, and aligned for any typed array. */
export function taskBytes(size: number): Buffer {
  if (free === null || free + size > SLAB_BYTES) return Buffer.allocUnsafeSlow(size);
  const bytes = Buffer.from((slab ??= new ArrayBuffer(SLAB_BYTES)), free, size);
  free += (size + 7) & ~7;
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
