import { entryWordsFor, MAX_KEY_BYTES, Scanner, sum } from '#core';
import { checkCount } from '#runtime';
import { walkRecords, withSource, type Dump, type Part } from '#sources';
import type { HashIndex, FileRef } from '#store';

/** These change how the work is cut up, and never its result. */
export interface Tuning {
  readonly chunkBytes?: number;
  readonly buckets?: number;
  /** How many bytes of a key make its zone. By default it is chosen from the dump's first rows, then kept. */
  readonly prefix?: number;
}

const MIB = 1 << 20;
const CHUNKS_WANTED = 16;
const MAX_CHUNK_BYTES = 256 * MIB;
const MAX_BUCKETS = 4096;
/** A bucket's hash table then stays in the processor's cache. */
const BUCKET_BYTES = 3 * MIB;
/** Changing the number of buckets costs a slow day, so yesterday's stands until it is this many times too small. */
const BUCKET_SLACK = 4;
const PROBE_BYTES = MIB;
/** Below this many rows a streak, hashing streaks saves too little. */
const MIN_STREAK_ROWS = 8;
const MIN_PROBED_ROWS = 256;
export const WHOLE_KEY = MAX_KEY_BYTES;

export interface Plan {
  readonly chunkBytes: number;
  readonly buckets: number;
  readonly prefix: number;
  readonly shuffleBytes: number;
  /** Yesterday's index, if it has that prefix and that many buckets. */
  readonly index: readonly FileRef[] | null;
}

/** A file's first keys, as how many bytes each has and shares with the one before; and how many times more there are. */
function probe(part: Part): { lengths: number[]; shared: number[]; scale: number } {
  const scanner = new Scanner(part.layout);
  const start = part.layout.dataStart;
  const [lengths, shared]: number[][] = [[], []];
  const last = Buffer.alloc(MAX_KEY_BYTES);
  const stop = withSource(part, (fd) =>
    walkRecords(fd, part, scanner, { start, to: Math.min(part.size, start + PROBE_BYTES) }, (verdict) => {
      if (verdict !== 'row') return verdict !== 'too-long';
      let same = 0;
      while (same < scanner.keyLength && last[same] === scanner.key[same]) same++;
      shared.push(same);
      lengths.push(scanner.key.copy(last, 0, 0, scanner.keyLength));
      return lengths.length < 16 * MIN_PROBED_ROWS;
    }),
  );
  return { lengths, shared, scale: stop > start ? (part.size - start) / (stop - start) : 0 };
}

/** The longest prefix that leaves neighbouring rows in long streaks, yet tells some apart. */
function choosePrefix(shared: readonly number[]): number {
  const sorted = shared.toSorted((a, b) => a - b);
  const prefix = sorted.length < MIN_PROBED_ROWS ? 0 : sorted[Math.floor(sorted.length / MIN_STREAK_ROWS)];
  return prefix > 0 && sorted[1] < prefix ? prefix : WHOLE_KEY;
}

export function planWork(dump: Dump, index: HashIndex | null, tuning: Tuning): Plan {
  checkCount('chunk-bytes', tuning.chunkBytes);
  checkCount('buckets', tuning.buckets);
  checkCount('prefix', tuning.prefix);
  const probes = dump.parts.map(probe);
  const prefix = Math.min(
    tuning.prefix ?? index?.prefix ?? choosePrefix(probes.flatMap(({ shared }) => shared)),
    WHOLE_KEY,
  );
  const shuffleBytes = sum(probes, ({ lengths, shared, scale }) => {
    const zones = lengths.map((length) => Math.min(length, prefix)).filter((length, i) => shared[i] < length);
    return Math.ceil(4 * scale * sum(zones, entryWordsFor));
  });

  const bytes = sum(dump.parts, ({ size }) => size);
  const chunkBytes = Math.min(
    tuning.chunkBytes ?? Math.min(Math.max(Math.ceil(bytes / CHUNKS_WANTED), MIB), 48 * MIB),
    MAX_CHUNK_BYTES,
  );
  const known = index?.prefix === prefix ? index.buckets : [];
  const fitting = Math.max(1, Math.ceil(shuffleBytes / BUCKET_BYTES));
  const buckets = Math.min(
    tuning.buckets ?? (known.length * BUCKET_SLACK >= fitting ? known.length : fitting),
    MAX_BUCKETS,
  );
  return { chunkBytes, buckets, prefix, shuffleBytes, index: known.length === buckets ? known : null };
}
