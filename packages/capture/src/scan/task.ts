import { crc32 } from 'node:zlib';
import { ChunkScanner, MAX_RECORD_BYTES, uniqueName, type ChunkSummary, type OnReject, type ScanSettings } from '#core';
import type { Stage, TaskContext } from '#runtime';
import { forwardReader, gunzip, readRanges, type Part, type SourceFile } from '#sources';
import { locationOf, type ByteRange } from '#storage';
import type { IndexBucket } from '#store';
import { teachIndex } from './known-zones.js';
import { RejectList, type ChunkRejects } from './reject-list.js';
import { RowPacker } from './row-packer.js';

export interface ScanTask extends Omit<ScanSettings, 'layout' | 'encodingKnown'> {
  readonly part: Part;
  readonly text: PlainText | StreamedText;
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

/** Records that are costly to read again: a whole gzipped file, or a chunk of another format. The task cuts them up as they come. */
export interface StreamedText {
  readonly kind: 'streamed';
  /** Which chunk, for a format that gives rows. */
  readonly rows?: ByteRange;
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
  /** For streamed text, the scratch file that has the text that was kept. */
  readonly excerpt: SourceFile | null;
  /** The columns that its rows have beyond the part's. The dump must then be scanned again. */
  readonly newColumns?: readonly string[];
  readonly hasOldText?: boolean;
}

/** Finds each record and its key, and sends the hash of each streak to its zone's bucket. Gives the chunks that it scanned. */
export const scan: Stage<ScanTask, Scanned[]> = {
  name: 'scan',
  module: '#capture/stages',
  async run(task, context) {
    const { part, text } = task;
    const start =
      text.kind === 'streamed'
        ? part.layout.dataStart
        : text.exact
          ? text.from
          : await lineStartBefore(part, text.from);
    const scanner = new ChunkScanner({ ...task, layout: part.layout, encodingKnown: part.encodingKnown }, start);
    try {
      return await (text.kind === 'streamed'
        ? scanStreamed(scanner, part, text, context)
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
  // Scan the previous chunk's last zone too, to learn where that chunk stops.
  if (!exact && !(await scanUpTo(from, () => undefined))) return [];
  const rejects = new RejectList(context.files);
  if (!(await scanUpTo(to, rejects.addRecord))) return [];
  return [await sendChunk(scanner, rejects, null, context)];
}

async function scanStreamed(
  scanner: ChunkScanner,
  part: Part,
  { chunkBytes, keepsText, known, keepWhole, rows }: StreamedText,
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
    while (!hasEnded && scanner.scan(rejects.addRecord)) {
      const chunk = await sendChunk(scanner, rejects, part.name, context);
      chunks.push(chunk);
      hasEnded = chunk.halt !== null || scanner.isAtEndOfFile;
      rejects = startChunk();
    }
  };

  const packer = part.rows && rows && new RowPacker(part, part.rows, context.files);
  let offset = 0;
  for await (const { text, consumed } of packer ? packer.pack(rows) : gunzip(part)) {
    for (let at = scanner.end - offset; at < text.length && !hasEnded; at = scanner.end - offset) {
      scanner.filled(text.copy(scanner.space(), 0, at), false);
      await scanWhatCame();
    }
    offset += text.length;
    context.advance?.(consumed);
    // After any other halt the rest is still inflated: damage to the stream may be the cause, and is then what to report.
    const halt = chunks.at(-1)?.halt;
    if (halt === 'too-long' || halt === 'heavy-key') break;
  }
  scanner.filled(0, true);
  await scanWhatCame();
  if (!packer) return chunks;
  // Lines are the file's, which only the packer knows. The last chunk tells of them all.
  const whole = await packer.finish();
  return chunks.map((chunk, i) => (i === chunks.length - 1 ? { ...chunk, ...whole } : { ...chunk, lines: 0 }));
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
