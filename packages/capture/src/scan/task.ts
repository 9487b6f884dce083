import { crc32 } from 'node:zlib';
import { ChunkScanner, MAX_RECORD_BYTES, uniqueName, type ChunkSummary, type OnReject, type ScanSettings } from '#core';
import type { Stage, TaskContext } from '#runtime';
import { forwardReader, gunzip, readRanges, type Part, type SourceFile } from '#sources';
import { locationOf } from '#storage';
import type { IndexBucket } from '#store';
import { teachIndex } from './known-zones.js';
import { RejectList, type ChunkRejects } from './reject-list.js';

export interface ScanTask extends Omit<ScanSettings, 'layout' | 'encodingKnown'> {
  readonly part: Part;
  readonly text: PlainText | GzippedText;
}

/** One chunk of a plain file: about the records that start in `from…to`. */
export interface PlainText {
  readonly kind: 'plain';
  readonly from: number;
  readonly to: number;
  /** Whether a record is known to start at `from`. If not, the task guesses, and the driver checks. */
  readonly exact: boolean;
  /** Whether more text will follow the part's present end. A task that needs it gives no chunk. */
  readonly isGrowing?: boolean;
}

/** A whole gzipped file, which the task cuts into chunks as it inflates it. */
export interface GzippedText {
  readonly kind: 'gzipped';
  readonly chunkBytes: number;
  readonly keepsText: boolean;
  /** Yesterday's index. The text of the streaks that it knows is dropped, except in the chunks of `keepWhole`, counted from 0. */
  readonly known: readonly IndexBucket[];
  readonly keepWhole: readonly number[];
}

export interface Scanned extends ChunkSummary {
  /** What its blocks are called in the shuffle. */
  readonly attempt: string;
  readonly rejects: ChunkRejects;
  /** For each bucket, its block's size and CRC-32. */
  readonly sizes: readonly number[];
  readonly checksums: readonly number[];
  /** For gzipped text, the scratch file that has the text that was kept. */
  readonly excerpt: SourceFile | null;
}

/** Finds each record and its key, and sends the hash of each streak to its zone's bucket. Gives the chunks that it scanned. */
export const scan: Stage<ScanTask, Scanned[]> = {
  name: 'scan',
  module: '#capture/stages',
  async run(task, context) {
    const { part, text } = task;
    const start =
      text.kind === 'gzipped' ? part.layout.dataStart : text.exact ? text.from : await lineStartBefore(part, text.from);
    const scanner = new ChunkScanner({ ...task, layout: part.layout, encodingKnown: part.encodingKnown }, start);
    try {
      return await (text.kind === 'gzipped'
        ? scanGzipped(scanner, part, text, context)
        : scanPlain(scanner, part, text, context));
    } finally {
      scanner.release();
    }
  },
};

/** Long enough for most lines. */
const LOOK_BACK_BYTES = 4096;

/** The start of the line that holds the byte before `offset`. It is a record's start too, unless a quoted field spans it. */
async function lineStartBefore(part: Part, offset: number): Promise<number> {
  const { dataStart, newline } = part.layout;
  for (let back = LOOK_BACK_BYTES; ; back *= 16) {
    const start = Math.max(dataStart, offset - 1 - back);
    const found = (await readRanges(part, [{ start, end: offset - 1 }]))[0].lastIndexOf(newline);
    if (found >= 0 || start === dataStart || back > MAX_RECORD_BYTES) return start + found + 1;
  }
}

async function scanPlain(
  scanner: ChunkScanner,
  part: Part,
  { from, to, exact, isGrowing = false }: PlainText,
  context: TaskContext,
): Promise<Scanned[]> {
  const readInto = forwardReader(part, to);
  const scanUpTo = async (end: number, onReject: OnReject): Promise<boolean> => {
    scanner.startChunk(end, 'nothing');
    while (!scanner.scan(onReject)) {
      if (isGrowing && scanner.end >= part.size) return false;
      const bytes = await readInto(scanner.end, scanner.space());
      scanner.filled(bytes, !isGrowing && scanner.end + bytes >= part.size);
    }
    return true;
  };
  // The chunk before this one goes on to the end of the zone that it is in. Doing as it does finds where that is.
  if (!exact && !(await scanUpTo(from, () => undefined))) return [];
  const rejects = new RejectList(context.files);
  if (!(await scanUpTo(to, rejects.add))) return [];
  return [await sendChunk(scanner, rejects, null, context)];
}

async function scanGzipped(
  scanner: ChunkScanner,
  part: Part,
  { chunkBytes, keepsText, known, keepWhole }: GzippedText,
  context: TaskContext,
): Promise<Scanned[]> {
  await teachIndex(scanner, known, context.files);

  const chunks: Scanned[] = [];
  const startChunk = (): RejectList => {
    const keep = known.length === 0 || keepWhole.includes(chunks.length) ? 'all' : 'unknown';
    scanner.startChunk(scanner.position + chunkBytes, keepsText ? keep : 'nothing');
    return new RejectList(context.files);
  };
  let rejects = startChunk();
  let hasEnded = false as boolean;
  const scanWhatCame = async (): Promise<void> => {
    while (!hasEnded && scanner.scan(rejects.add)) {
      const chunk = await sendChunk(scanner, rejects, part.name, context);
      chunks.push(chunk);
      hasEnded = chunk.halt !== null || scanner.isAtEndOfFile;
      rejects = startChunk();
    }
  };

  let offset = 0;
  for await (const { text, consumed } of gunzip(part)) {
    for (let at = scanner.end - offset; at < text.length && !hasEnded; at = scanner.end - offset) {
      scanner.filled(text.copy(scanner.space(), 0, at), false);
      await scanWhatCame();
    }
    offset += text.length;
    context.advance?.(consumed);
    // After any other halt the rest is still inflated: damage to the stream may be the cause, and is then what to report.
    const halt = chunks.at(-1)?.halt;
    if (halt === 'too-long' || halt === 'heavy-key') return chunks;
  }
  scanner.filled(0, true);
  await scanWhatCame();
  return chunks;
}

/** `excerptOf` is the name of the file, if its text is to be kept. */
async function sendChunk(
  scanner: ChunkScanner,
  rejects: RejectList,
  excerptOf: string | null,
  { run, files, shuffle }: TaskContext,
): Promise<Scanned> {
  const { summary, blocks, excerpt } = scanner.finishChunk();
  const [attempt, text] = [uniqueName(), Buffer.concat(excerpt)];
  const key = `excerpt-${attempt}`;
  await Promise.all([
    summary.rows > 0 && summary.halt === null && shuffle.put(run, attempt, blocks),
    excerptOf !== null && text.length > 0 && files.scratch.put(key, text),
  ]);
  return {
    ...summary,
    attempt,
    rejects: await rejects.save(),
    sizes: blocks.map(({ length }) => length),
    checksums: blocks.map((block) => crc32(block)),
    excerpt:
      excerptOf === null
        ? null
        : { name: excerptOf, path: locationOf(files.scratch, key), size: text.length, identity: null },
  };
}
