import { addAbortSignal, Readable } from 'node:stream';
import { uniqueName } from '#core';
import type { Job } from '#runtime';
import { locationOf } from '#storage';
import { chunksIn } from './read-source.js';
import type { SourceFile } from './source-file.js';

const CHUNK_BYTES = 1 << 20;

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
