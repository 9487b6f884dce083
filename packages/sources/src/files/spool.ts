import { addAbortSignal, Readable } from 'node:stream';
import { uniqueName } from '#core';
import type { Job } from '#runtime';
import { locationOf } from '#storage';
import { chunksIn } from './read-source.js';
import type { SourceFile } from './source-file.js';

const CHUNK_BYTES = 1 << 20;
const WRITES_AT_ONCE = 3;

/** Writes to the scratch space what tasks could not reach, or could not read by offset. */
export async function spool(job: Job, name: string, chunks: AsyncIterable<Uint8Array>): Promise<SourceFile> {
  const [{ scratch }, key] = [job.files, `spool-${uniqueName()}`];
  let size = 0;
  async function* counted(): AsyncGenerator<Uint8Array> {
    for await (const chunk of chunks) {
      job.stopIfCancelled();
      size += chunk.length;
      yield chunk;
    }
  }
  // A silent pipe gives no chunk, and must hear a cancel too.
  if (chunks instanceof Readable) addAbortSignal(job.signal, chunks);
  await scratch.put(key, counted());
  return { name, path: locationOf(scratch, key), size, identity: null };
}

/** Like `spool`, but in pieces. After each, it gives the file as far as tasks can read it. */
export async function* spoolInPieces(
  job: Job,
  name: string,
  pieceBytes: number,
  chunks: AsyncIterable<Buffer>,
): AsyncGenerator<SourceFile> {
  const [{ scratch }, key] = [job.files, `spool-${uniqueName()}`];
  const file = { name, path: locationOf(scratch, key), identity: null, pieceBytes };
  // Each write gives the file's size once it has ended. Several are under way, since a bucket is slow to answer.
  const writes: Promise<number>[] = [];
  let [size, nth] = [0, 0];
  try {
    for await (const piece of inPiecesOf(pieceBytes, chunks)) {
      job.stopIfCancelled();
      const reached = (size += piece.length);
      const write = scratch.put(`${key}-${nth++}`, piece).then(() => reached);
      // Its failure is thrown below, in its turn.
      write.catch(() => undefined);
      writes.push(write);
      for (const oldest of writes.splice(0, writes.length - WRITES_AT_ONCE + 1)) yield { ...file, size: await oldest };
    }
    await Promise.all(writes);
    yield { ...file, size };
  } finally {
    await Promise.allSettled(writes);
  }
}

/** A piece stays whole while the next `WRITES_AT_ONCE - 1` are taken. Fresh memory for each would cost more than the copy. */
async function* inPiecesOf(pieceBytes: number, chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const buffers = Array.from({ length: WRITES_AT_ONCE }, () => Buffer.allocUnsafeSlow(pieceBytes));
  let [nth, filled] = [0, 0];
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length;) {
      const copied = chunk.copy(buffers[nth], filled, at);
      [at, filled] = [at + copied, filled + copied];
      if (filled < pieceBytes) continue;
      yield buffers[nth];
      [nth, filled] = [(nth + 1) % WRITES_AT_ONCE, 0];
    }
  }
  if (filled > 0) yield buffers[nth].subarray(0, filled);
}

/** Passes chunks on, reporting how far they have come. */
export async function* withProgress(
  job: Job,
  stage: string,
  total: number,
  chunks: AsyncIterable<Uint8Array>,
): AsyncGenerator<Uint8Array> {
  let done = 0;
  job.report({ stage, done, total, unit: 'bytes' });
  for await (const chunk of chunks) {
    job.stopIfCancelled();
    yield chunk;
    job.report({ stage, done: (done += chunk.length), total, unit: 'bytes' });
  }
}

export function chunksOf(job: Job, stage: string, file: SourceFile): AsyncGenerator<Uint8Array> {
  return withProgress(job, stage, file.size, chunksIn(file, CHUNK_BYTES));
}
