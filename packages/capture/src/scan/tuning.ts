import { ChunkScanner, inParallel, sum, uniqueName, type ChunkSummary } from '#core';
import { checkCount, type Job } from '#runtime';
import { chunksOfRows, readTextStart, type Dump, type Part } from '#sources';
import type { HashIndex, IndexBucket } from '#store';
import type { DayOptions } from '../jobs.js';
import { choosePrefix, WHOLE_KEY } from './prefix.js';
import { RowPacker } from './row-packer.js';

const MIB = 1 << 20;
const CHUNK_BYTES = { least: MIB, most: 48 * MIB, rounds: 2 };
const MAX_CHUNK_BYTES = 256 * MIB;
const MAX_BUCKETS = 4096;
/** At its largest, a bucket's hash table still stays in the processor's cache. */
const BUCKET_BYTES = { least: MIB / 4, most: 3 * MIB, rounds: 1 };
/** Changing the number of buckets costs a slow day, so yesterday's stands until it is this many times too small. */
const BUCKET_SLACK = 4;
const PROBE_BYTES = MIB / 2;
const PARTS_PROBED = 3;

export interface Plan extends Omit<HashIndex, 'buckets'> {
  readonly chunkBytes: number;
  readonly buckets: number;
  readonly shuffleBytes: number;
  /** False if only the hashes are wanted. */
  readonly keepsText: boolean;
  /** Yesterday's index, if it has that prefix and that many buckets. */
  readonly index: readonly IndexBucket[] | null;
}

async function firstRecordsOf({ files }: Job, part: Part): Promise<Buffer> {
  if (!part.rows) return (await readTextStart(part, part.layout.dataStart + PROBE_BYTES)).head;
  const pieces: Buffer[] = [];
  for (const chunk of chunksOfRows(part.rows).slice(0, 1))
    for await (const text of new RowPacker(part, files).pack(chunk)) {
      pieces.push(Buffer.from(text));
      if (sum(pieces, ({ length }) => length) >= PROBE_BYTES) break;
    }
  return Buffer.concat(pieces);
}

/** Scans the start of a file. */
function probe({ layout }: Part, head: Buffer, prefix: number): ChunkSummary & { readonly shuffleBytes: number } {
  const scanner = new ChunkScanner({ layout, encodingKnown: true, prefix, seed: '', buckets: 1 }, layout.dataStart);
  scanner.startChunk(head.length);
  while (!scanner.scan(() => undefined) && scanner.end < head.length)
    scanner.filled(head.copy(scanner.space(), 0, scanner.end), false);
  const { summary, blocks } = scanner.finishChunk();
  scanner.release();
  return { ...summary, shuffleBytes: blocks[0].length };
}

export async function planWork(job: Job, { parts }: Dump, index: HashIndex | null, tuning: DayOptions): Promise<Plan> {
  checkCount('chunk-bytes', tuning.chunkBytes);
  checkCount('buckets', tuning.buckets);
  checkCount('prefix', tuning.prefix);
  const largest = parts.toSorted((a, b) => b.textBytes - a.textBytes).slice(0, PARTS_PROBED);
  const heads = await inParallel(largest, (part) => firstRecordsOf(job, part));
  const probeAll = (prefix: number): ReturnType<typeof probe>[] =>
    largest.map((part, i) => probe(part, heads[i], prefix));
  const prefix = Math.min(tuning.prefix ?? index?.prefix ?? choosePrefix(probeAll(WHOLE_KEY)), WHOLE_KEY);

  const [bytes, probes] = [sum(parts, ({ textBytes }) => textBytes), probeAll(prefix)];
  const shuffleBytes = Math.ceil(
    (bytes * sum(probes, (each) => each.shuffleBytes)) /
      Math.max(
        1,
        sum(probes, ({ start, stop }) => stop - start),
      ),
  );
  const chunkBytes = Math.min(tuning.chunkBytes ?? job.shareOf(bytes, CHUNK_BYTES), MAX_CHUNK_BYTES);
  const known = index?.prefix === prefix ? index.buckets : [];
  const keepsBuckets = known.length > 0 && known.length * BUCKET_SLACK * BUCKET_BYTES.most >= shuffleBytes;
  const fitting = Math.max(1, Math.ceil(shuffleBytes / job.shareOf(shuffleBytes, BUCKET_BYTES)));
  const buckets = Math.min(tuning.buckets ?? (keepsBuckets ? known.length : fitting), MAX_BUCKETS);
  const [seed, tooShort] = [index?.seed ?? uniqueName(), index?.tooShort ?? 0];
  return {
    chunkBytes,
    buckets,
    prefix,
    seed,
    tooShort,
    shuffleBytes,
    keepsText: true,
    index: known.length === buckets ? known : null,
  };
}

/** For the scan that only finds the rows to transform. They all lie in one zone, whose hash is not used. */
export function planTransforming(job: Job, { parts }: Dump, tuning: DayOptions): Plan {
  checkCount('chunk-bytes', tuning.chunkBytes);
  const fitting = job.shareOf(
    sum(parts, ({ textBytes }) => textBytes),
    CHUNK_BYTES,
  );
  const chunkBytes = Math.min(tuning.chunkBytes ?? fitting, MAX_CHUNK_BYTES);
  return { chunkBytes, buckets: 1, prefix: 0, seed: '', tooShort: 0, shuffleBytes: 0, keepsText: false, index: null };
}
