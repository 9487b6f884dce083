import { createReadStream } from 'node:fs';
import { StringDecoder } from 'node:string_decoder';
import { inParallel, isUrl } from '#core';
import type { Job } from '#runtime';
import { openParent, readAt, S3Storage, scratchLost, type ByteRange } from '#storage';
import { checkUnchanged, sourceChanged, withSource, type SourceFile } from './source-file.js';

// Reads a source file wherever it lies: on a disk or in an S3 bucket, whole or in pieces.

/** A request to an S3 bucket costs about as much as this many bytes more in its answer. */
const GAP_BYTES = 256 << 10;
const REQUEST_BYTES = 8 << 20;

/** The piece that holds a position, and the position in it. A file that is not in pieces is its own. */
function pieceAt(file: SourceFile, position: number): { piece: SourceFile; at: number } {
  const { pieceBytes } = file;
  if (pieceBytes === undefined) return { piece: file, at: position };
  const nth = Math.floor(position / pieceBytes);
  const size = Math.min(pieceBytes, file.size - nth * pieceBytes);
  return { piece: { name: file.name, path: `${file.path}-${nth}`, size, identity: null }, at: position % pieceBytes };
}

function isWholeOnDisk({ path, pieceBytes }: SourceFile): boolean {
  return pieceBytes === undefined && !isUrl(path);
}

async function readRange(file: SourceFile, { start, end }: ByteRange): Promise<Buffer> {
  const parts: Buffer[] = [];
  for (let position = start; position < Math.min(end, file.size); position += parts[parts.length - 1].length) {
    const { piece, at } = pieceAt(file, position);
    const range = { start: at, end: Math.min(piece.size, at + end - position) };
    const { storage, key } = openParent(piece.path);
    const bytes = await (storage instanceof S3Storage
      ? storage.get(key, range, piece.identity ?? undefined)
      : storage.get(key, range));
    if (bytes?.length !== range.end - range.start)
      throw file.identity === null ? scratchLost(storage, key) : sourceChanged(file);
    parts.push(bytes);
  }
  return parts.length === 1 ? parts[0] : Buffer.concat(parts);
}

/** The ranges must be in file order. One is cut short at the file's end. */
export async function readRanges(file: SourceFile, ranges: readonly ByteRange[]): Promise<Buffer[]> {
  if (ranges.length === 0) return [];
  if (isWholeOnDisk(file))
    return withSource(file, (fd) =>
      ranges.map(({ start, end }) => readAt(fd, start, Buffer.allocUnsafeSlow(end - start))),
    );
  const gap = isUrl(file.path) ? GAP_BYTES : 0;
  const requests: ByteRange[][] = [];
  for (const [i, range] of ranges.entries()) {
    if (i > 0 && range.start <= ranges[i - 1].end + gap) requests[requests.length - 1].push(range);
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
      const { piece, at } = pieceAt(file, position);
      const bytes = withSource(piece, (fd) => readAt(fd, at, into.subarray(0, piece.size - at)).length);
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
  if (isWholeOnDisk(file)) {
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

/** The same file, whole and on this machine's disk. */
export async function onDisk(job: Job, file: SourceFile): Promise<SourceFile> {
  if (isWholeOnDisk(file)) return file;
  const path = await job.saveLocally(chunksIn(file, REQUEST_BYTES));
  return { name: file.name, path, size: file.size, identity: null, pieceBytes: undefined };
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
