import { crc32 } from 'node:zlib';
import { ChunkScanner, MAX_RECORD_BYTES, uniqueName, type ChunkSummary, type OnReject, type ScanSettings } from '#core';
import type { Stage, TaskContext } from '#runtime';
import type { Part } from '#sources';
import type { IndexBucket } from '#store';
import { plainText, withInflated, withPacked, type ChunkText, type CsvChunk, type RowShare } from './chunk-text.js';
import { saveExcerpt, spansToKeep, type Excerpt } from './excerpt.js';
import { HeldText } from './held-text.js';
import { RejectList, type ChunkRejects } from './reject-list.js';
import { transformChunk, type TransformedChunk, type TransformTask } from './transform-chunk.js';

export interface ScanTask extends Omit<ScanSettings, 'layout' | 'encodingKnown'> {
  readonly part: Part;
  readonly text: CsvChunk | RowShare;
  /** Yesterday's index, whose streaks an excerpt leaves out. Null if no excerpt is wanted. */
  readonly known: readonly IndexBucket[] | null;
  /** If given, the rows are transformed rather than sent to the shuffle. What they become is scanned later. */
  readonly transform?: TransformTask;
}

export interface Scanned extends ChunkSummary {
  /** What its blocks are called in the shuffle. */
  readonly attempt: string;
  readonly rejects: ChunkRejects;
  /** For each bucket, its block's size and CRC-32. */
  readonly sizes: readonly number[];
  readonly checksums: readonly number[];
  /** What was kept of text that is costly to read again. */
  readonly excerpt: Excerpt | null;
  /** The size of its file's text, if the task saw where that ends. */
  readonly textSize: number | null;
  /** The columns that its rows have beyond the part's. The dump must then be scanned again. */
  readonly newColumns?: readonly string[];
  readonly hasOldText?: boolean;
  readonly transformed?: TransformedChunk;
}

/** Finds each record and its key, and sends the hash of each streak to its zone's bucket. Gives the chunks that it scanned. */
export const scan: Stage<ScanTask, Scanned[]> = {
  name: 'scan',
  module: '#capture/stages',
  reusesMemory: true,
  async run(task, context) {
    const { part, text: chunk } = task;
    if (chunk.kind === 'rows') return scanRows(task, chunk, context);
    if (!part.gzipped) return [await scanCsv(task, chunk, plainText(part, chunk), context)];
    return withInflated(part, chunk, async (text, reader) => {
      // Only inflating must be done in order. So the next chunk's task is started before this one's text is scanned.
      await text.reach(chunk.to);
      if (reader.hasEnded) text.size = reader.offset;
      if (text.size > chunk.to) {
        const next = { from: chunk.to, to: 2 * chunk.to - chunk.from, exact: false, bookmark: reader.bookmark() };
        context.handOn({ text: { ...chunk, ...next } } satisfies Partial<ScanTask>);
      }
      return [await scanCsv(task, chunk, text, context)];
    });
  },
};

async function withScanner<T>(task: ScanTask, start: number, use: (scanner: ChunkScanner) => Promise<T>): Promise<T> {
  const { layout, encodingKnown } = task.part;
  const scanner = new ChunkScanner({ ...task, layout, encodingKnown }, start);
  try {
    return await use(scanner);
  } finally {
    scanner.release();
  }
}

async function scanUpTo(scanner: ChunkScanner, text: ChunkText, end: number, onReject: OnReject): Promise<void> {
  scanner.startChunk(end);
  while (!scanner.scan(onReject)) {
    const bytes = await text.readInto(scanner.end, scanner.space());
    scanner.filled(bytes, scanner.end + bytes >= text.size);
  }
}

/** Long enough for most lines. */
const LOOK_BACK_BYTES = 4096;

function startsCharacter(byte: number): boolean {
  return byte >> 6 !== 0b10;
}

/** The start of the line that holds the byte before `offset`. It is a record's start too, unless a quoted field spans it. */
async function lineStartBefore(text: ChunkText, { layout }: Part, offset: number): Promise<number> {
  const first = Math.max(text.start, layout.dataStart);
  for (let back = LOOK_BACK_BYTES; ; back *= 16) {
    const start = Math.max(first, offset - 1 - back);
    const bytes = Buffer.allocUnsafe(offset - 1 - start);
    for (let at = 0; at < bytes.length;) at += await text.readInto(start + at, bytes.subarray(at));
    const found = bytes.lastIndexOf(layout.newline);
    if (found >= 0) return start + found + 1;
    // Within a long line any place will do, but one within a character would pass for another encoding.
    if (start === first || back > MAX_RECORD_BYTES) return start + Math.max(0, bytes.findIndex(startsCharacter));
  }
}

async function scanCsv(
  task: ScanTask,
  { from, to, exact }: CsvChunk,
  text: ChunkText,
  context: TaskContext,
): Promise<Scanned> {
  return withScanner(task, exact ? from : await lineStartBefore(text, task.part, from), async (scanner) => {
    // Scan the previous chunk's last zone too, to learn where that chunk stops.
    if (!exact) await scanUpTo(scanner, text, from, () => undefined);
    return scanChunk(task, scanner, text, to, context);
  });
}

function scanRows(task: ScanTask, share: RowShare, context: TaskContext): Promise<Scanned[]> {
  return withPacked(task.part, share, context.files, (text, packer) =>
    withScanner(task, 0, async (scanner) => {
      const chunks: Scanned[] = [];
      do {
        text.keepFrom(scanner.position);
        chunks.push(await scanChunk(task, scanner, text, scanner.position + share.chunkBytes, context));
      } while (chunks[chunks.length - 1].halt === null && !scanner.isAtEndOfFile);
      // Lines are the file's, which only the packer knows. The last chunk tells of them all.
      const whole = await packer.finish();
      return chunks.map((chunk, i) => (i === chunks.length - 1 ? { ...chunk, ...whole } : { ...chunk, lines: 0 }));
    }),
  );
}

/** Scans a chunk from the scanner's next record, and sends its blocks to the shuffle. */
async function scanChunk(
  { part, known, transform }: ScanTask,
  scanner: ChunkScanner,
  text: ChunkText,
  to: number,
  { run, files, shuffle }: TaskContext,
): Promise<Scanned> {
  const rejects = new RejectList(files);
  await scanUpTo(scanner, text, to, rejects.addRecord);
  const { summary, streaks, blocks } = scanner.finishChunk();
  const { start, stop, rows, halt } = summary;
  const [attempt, isUsable] = [uniqueName(), rows > 0 && halt === null];
  const keepExcerpt = async (): Promise<Excerpt | null> =>
    isUsable && known !== null && text instanceof HeldText
      ? saveExcerpt(files, part.name, text.slice(start, stop), await spansToKeep(streaks, known, files))
      : null;
  const [excerpt] = await Promise.all([keepExcerpt(), isUsable && !transform && shuffle.put(run, attempt, blocks)]);
  const transformed =
    isUsable && transform ? await transformChunk(transform, part, { text, start, streaks }, files) : undefined;
  return {
    ...summary,
    attempt,
    rejects: await rejects.save(),
    sizes: blocks.map(({ length }) => length),
    checksums: blocks.map((block) => crc32(block)),
    excerpt,
    transformed,
    textSize: text.size === Infinity ? null : text.size,
  };
}
