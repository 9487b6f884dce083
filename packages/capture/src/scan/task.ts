import { crc32 } from 'node:zlib';
import { StreakHasher, saltOf, Scanner, uniqueName, type RecordKind } from '#core';
import type { Stage } from '#runtime';
import { guessStart, walkRecords, withSource, type Part } from '#sources';
import { RejectList, type ChunkRejects } from './reject-list.js';

/** A chunk owns the records that start in `from…to`. */
export interface ScanTask {
  readonly part: Part;
  readonly chunk: number;
  readonly from: number;
  readonly to: number;
  /** Whether a record is known to start at `from`. If not, the task guesses, and the driver checks. */
  readonly exact: boolean;
  readonly buckets: number;
  /** The bytes of a key that make its zone. */
  readonly prefix: number;
}

export interface Scanned {
  readonly attempt: string;
  /** The offsets of its first record, and of the record after its last. */
  readonly start: number;
  readonly stop: number;
  readonly lines: number;
  readonly rows: number;
  readonly multiline: number;
  readonly rejects: ChunkRejects;
  /** Why it stopped early, at line `lines`. */
  readonly halt: 'too-long' | 'other-header' | 'not-utf8' | null;
  /** Whether the file ends in the middle of this chunk's last record. */
  readonly cut: boolean;
  /** For each bucket, its block's size and CRC-32. */
  readonly sizes: readonly number[];
  readonly checksums: readonly number[];
}

/** Finds each record and its key, and sends the hash of each streak of records to its zone's bucket. Null if no line starts in the chunk. */
export const scan: Stage<ScanTask, Scanned | null> = {
  name: 'scan',
  module: '#capture/stages',
  async run(task, { run, files, shuffle }) {
    const rejects = new RejectList(files);
    const read = withSource(task.part, (fd) => {
      const start = task.exact ? task.from : guessStart(fd, task.part, task.from, task.to);
      return start === null ? null : scanFrom(fd, start, task, rejects);
    });
    if (read === null) return null;
    const { blocks, ...scanned } = read;
    const attempt = uniqueName();
    if (scanned.rows > 0 && scanned.halt === null) await shuffle.put(run, { chunk: task.chunk, attempt }, blocks);
    return {
      ...scanned,
      attempt,
      rejects: await rejects.save(),
      sizes: blocks.map(({ length }) => length),
      checksums: blocks.map((block) => crc32(block)),
    };
  },
};

type ChunkRead = Omit<Scanned, 'attempt' | 'rejects' | 'sizes' | 'checksums'> & { readonly blocks: Buffer[] };

function scanFrom(fd: number, start: number, { part, to, buckets, prefix }: ScanTask, rejects: RejectList): ChunkRead {
  const scanner = new Scanner(part.layout);
  const { record } = scanner;
  const streaks = new StreakHasher(scanner, saltOf(part.layout), prefix, buckets);
  const seen = { lines: 0, rows: 0, multiline: 0, cut: false, halt: null as Scanned['halt'] };

  const visit = (verdict: Exclude<RecordKind, 'incomplete'>, offset: number): boolean => {
    if (!scanner.utf8 && !part.encodingKnown) seen.halt = 'not-utf8';
    else if (verdict === 'row') {
      const rows = streaks.add(offset - start, to - start);
      seen.rows += rows;
      seen.lines += rows - 1;
      if (record.lines > 1) seen.multiline++;
    } else if (verdict === 'reject') {
      rejects.add(seen.lines, scanner);
      seen.cut = record.unterminated && scanner.looksCut;
    } else if (verdict !== 'filler') seen.halt = verdict;
    if (seen.halt === null) seen.lines += record.lines;
    return seen.halt === null;
  };
  const stop = walkRecords(fd, part, scanner, { start, to }, visit, () => streaks.suspend());
  streaks.finish();
  return { ...seen, start, stop, blocks: streaks.buckets.map((list) => list.toBytes()) };
}
