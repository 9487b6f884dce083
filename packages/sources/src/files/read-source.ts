import { createReadStream } from 'node:fs';
import { StringDecoder } from 'node:string_decoder';
import { inParallel, isUrl, taskBytes } from '#core';
import type { Job } from '#runtime';
import { openParent, readAt, S3Storage, scratchLost, type ByteRange } from '#storage';
import { checkUnchanged, sourceChanged, withSource, type SourceFile } from './source-file.js';

// Reads a source file wherever it lies: on a disk or in an S3 bucket.

/** A request to an S3 bucket costs about as much as this many bytes more in its answer. */
const GAP_BYTES = 256 << 10;
const REQUEST_BYTES = 8 << 20;

/** Reads from an object in an S3 bucket. */
async function readRange(file: SourceFile, { start, end }: ByteRange): Promise<Buffer> {
  const range = { start, end: Math.min(end, file.size) };
  if (range.end <= start) return Buffer.alloc(0);
  const { storage, key } = openParent(file.path);
  const bytes = await (storage instanceof S3Storage
    ? storage.get(key, range, file.identity ?? undefined)
    : storage.get(key, range));
  if (bytes?.length !== range.end - start)
    throw file.identity === null ? scratchLost(storage, key) : sourceChanged(file);
  return bytes;
}

/** The ranges must be in file order. One is cut short at the file's end. */
export async function readRanges(file: SourceFile, ranges: readonly ByteRange[]): Promise<Buffer[]> {
  if (ranges.length === 0) return [];
  if (!isUrl(file.path))
    return withSource(file, (fd) => ranges.map(({ start, end }) => readAt(fd, start, taskBytes(end - start))));
  const requests: ByteRange[][] = [];
  for (const [i, range] of ranges.entries()) {
    if (i > 0 && range.start <= ranges[i - 1].end + GAP_BYTES) requests[requests.length - 1].push(range);
    else requests.push([range]);
  }
  const answers = await inParallel(requests, async (joined) => {
    const first = joined[0].start;
    const bytes = await readRange(file, { start: first, end: joined[joined.length - 1].end });
    return joined.map(({ start, end }) => bytes.subarray(start - first, end - first));
  });
  return answers.flat();
}

export async function readStart(file: SourceFile, bytes: number): Promise<Buffer> {
  return (await readRanges(file, [{ start: 0, end: Math.min(bytes, file.size) }]))[0];
}

/** Puts the bytes at a position into a buffer, and says how many: at least one, short of the end of the file. */
export type ReadInto = (position: number, into: Buffer) => Promise<number>;

/** For a reader that goes forwards in small steps, up to about `end`. */
export function forwardReader(file: SourceFile, end: number): ReadInto {
  let answer: { start: number; bytes: Buffer } = { start: 0, bytes: Buffer.alloc(0) };
  return async (position, into) => {
    if (position >= file.size) return 0;
    if (!isUrl(file.path)) {
      const bytes = withSource(file, (fd) => readAt(fd, position, into.subarray(0, file.size - position)).length);
      if (bytes === 0) throw sourceChanged(file);
      return bytes;
    }
    if (position < answer.start || position >= answer.start + answer.bytes.length) {
      const length = Math.min(REQUEST_BYTES, Math.max(0, end - position) + GAP_BYTES);
      answer = { start: position, bytes: await readRange(file, { start: position, end: position + length }) };
    }
    return answer.bytes.copy(into, 0, position - answer.start);
  };
}

/** A file's bytes in order, about `chunkBytes` at a time. An S3 bucket gets many short requests, so that a cut costs little. */
export async function* chunksIn(
  file: SourceFile,
  chunkBytes: number,
  { start = 0, end = file.size }: Partial<ByteRange> = {},
): AsyncGenerator<Buffer> {
  if (start >= end) return;
  if (!isUrl(file.path)) {
    checkUnchanged(file);
    yield* createReadStream(file.path, { start, end: end - 1, highWaterMark: chunkBytes }) as AsyncIterable<Buffer>;
    return;
  }
  // Many readers want only the start, so requests begin small.
  for (let [at, length] = [start, chunkBytes]; at < end; at += length, length = Math.min(2 * length, REQUEST_BYTES)) {
    const answer = await readRange(file, { start: at, end: Math.min(end, at + length) });
    for (let i = 0; i < answer.length; i += chunkBytes) yield answer.subarray(i, i + chunkBytes);
  }
}

/** The same file, on this machine's disk. */
export async function onDisk(job: Job, file: SourceFile): Promise<SourceFile> {
  if (!isUrl(file.path)) return file;
  const path = await job.saveLocally(chunksIn(file, REQUEST_BYTES));
  return { name: file.name, path, size: file.size, identity: null };
}

const LINES_BYTES = 1 << 16;

/** A UTF-8 file's lines, some at a time. The last is what follows the last line break. */
export async function* linesOfFile(
  file: SourceFile,
  newline: string,
  start = 0,
): AsyncGenerator<{ lines: string[]; isLast: boolean }> {
  const decoder = new StringDecoder();
  let rest = '';
  for await (const chunk of chunksIn(file, LINES_BYTES, { start })) {
    const lines = decoder.write(chunk).split(newline);
    lines[0] = rest + lines[0];
    rest = lines.pop() ?? '';
    yield { lines, isLast: false };
  }
  yield { lines: [rest + decoder.end()], isLast: true };
}
