import { createReadStream, createWriteStream } from 'node:fs';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { uniqueName } from '#core';
import type { Job } from '#runtime';
import { sourceFile, type SourceFile } from './source-file.js';

export const CHUNK_BYTES = 1 << 20;

/** Writes what cannot be read by offset to a file that can. */
export async function spool(
  job: Job,
  name: string,
  chunks: Readable | AsyncIterable<Uint8Array | string>,
): Promise<SourceFile> {
  const path = join(job.run.dir, `spool-${uniqueName()}`);
  await pipeline(chunks, createWriteStream(path, { highWaterMark: 8 * CHUNK_BYTES }), { signal: job.signal });
  return sourceFile(name, path);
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
  return withProgress(job, stage, file.size, createReadStream(file.path, { highWaterMark: CHUNK_BYTES }));
}
