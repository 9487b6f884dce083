import { createReadStream, createWriteStream, type WriteStream } from 'node:fs';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { setTimeout } from 'node:timers/promises';
import { uniqueName } from '#core';
import type { Job } from '#runtime';
import { GROWING, sourceFile, type SourceFile } from './source-file.js';

export const CHUNK_BYTES = 1 << 20;

/** Enough to hold the longest header, and to tell that a file is worth following. */
const START_BYTES = 4 * CHUNK_BYTES;
const POLL_MS = 10;

/** Takes the start of a file that is still being written, then its size from time to time until it is whole. */
export type Follower<File> = (start: File, sizes: AsyncIterable<number>) => Promise<void>;

async function* sizesOf(file: WriteStream): AsyncGenerator<number> {
  while (!file.closed) {
    yield file.bytesWritten;
    await setTimeout(POLL_MS);
  }
}

/** Writes what cannot be read by offset to a file that can. */
export async function spool(
  job: Job,
  name: string,
  chunks: Readable | AsyncIterable<Uint8Array | string>,
  follow?: Follower<SourceFile>,
): Promise<SourceFile> {
  const path = join(job.run.dir, `spool-${uniqueName()}`);
  const file = createWriteStream(path, { highWaterMark: 8 * CHUNK_BYTES });
  const watch = async (follower: Follower<SourceFile>): Promise<void> => {
    for await (const size of sizesOf(file))
      if (size >= START_BYTES) return follower({ name, path, size, identity: GROWING }, sizesOf(file));
  };
  const outcomes = await Promise.allSettled([pipeline(chunks, file, { signal: job.signal }), follow && watch(follow)]);
  // A fault in the stream comes first: it may be why its start made no sense.
  for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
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
