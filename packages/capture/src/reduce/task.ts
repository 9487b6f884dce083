import { crc32 } from 'node:zlib';
import {
  asWords,
  BYTES,
  reconcile,
  streakRecords,
  streakWords,
  streakZone,
  uniqueName,
  type Key,
  type Reconciled,
  type Weight,
} from '#core';
import { writeSegments, type SegmentRef, type Stage } from '#runtime';
import { ROW_OVERHEAD_BYTES, type IndexBucket, type Sizes } from '#store';

const SAMPLES_PER_RANGE = 96;
/** With more changed zones than this in all the buckets, the driver is not told which they are. */
const MOST_ZONES_NAMED = 1 << 16;

export interface BlockRef {
  readonly attempt: string;
  readonly size: number;
  readonly checksum: number;
}

export interface ReduceTask {
  readonly bucket: number;
  readonly buckets: number;
  /** The bucket's blocks that hold something, in file order, from the attempts that the driver accepted. */
  readonly blocks: readonly BlockRef[];
  /** Yesterday's bucket of the index; with none, every row is a candidate. */
  readonly yesterday: IndexBucket | null;
  readonly columns: number;
}

export interface Reduced extends Pick<Reconciled, 'heaviest'> {
  readonly kind: 'reduced';
  readonly index: IndexBucket;
  /** A segment of candidates for each block, then one of the zones that have left. */
  readonly segments: readonly SegmentRef[];
  readonly samples: readonly Weight[];
  /** The zones of the candidates, and those that have left. Null if they are many, or if there was no index. */
  readonly zones: readonly Key[] | null;
}

export type ReduceOutcome =
  Reduced | { readonly kind: 'blocks-lost'; readonly blocks: readonly number[] } | { readonly kind: 'index-unusable' };

/** Joins a bucket with yesterday's, and keeps the zones that are new, gone or differently hashed. */
export const reduce: Stage<ReduceTask, ReduceOutcome> = {
  name: 'reduce',
  module: '#capture/stages',
  reusesMemory: true,
  async run(task, { run, files, shuffle }) {
    const [fetched, yesterday] = await Promise.all([
      shuffle.get(
        run,
        task.blocks.map(({ attempt }) => attempt),
        task.bucket,
      ),
      task.yesterday === null ? Buffer.alloc(0) : files.readIndexBucket(task.yesterday),
    ]);
    // A block taken for empty would become false DELETEs.
    const lost = task.blocks.flatMap(({ size, checksum }, i) =>
      fetched[i]?.length === size && crc32(fetched[i]) === checksum ? [] : i,
    );
    if (lost.length > 0) return { kind: 'blocks-lost', blocks: lost };
    if (yesterday === null) return { kind: 'index-unusable' };

    const { index, candidates, left, heaviest } = reconcile(
      fetched.filter((block) => block !== null),
      yesterday,
    );
    const [saved, segments] = await Promise.all([
      files.saveIndexBucket(index),
      writeSegments(files.scratch, `candidates-${uniqueName()}`, [...candidates, left]),
    ]);
    return {
      kind: 'reduced',
      heaviest,
      index: saved,
      segments,
      samples: weigh(candidates, task, run.sizes),
      zones: task.yesterday && zonesIn([...candidates, left], MOST_ZONES_NAMED / task.buckets),
    };
  },
};

/** Null if there are more than `most`. */
function zonesIn(blocks: readonly Buffer[], most: number): Key[] | null {
  const zones: Key[] = [];
  for (const bytes of blocks) {
    const words = asWords(bytes);
    for (let at = 0; at < words.length; at += streakWords(words, at))
      if (zones.push(streakZone(words, bytes, at)) > most) return null;
  }
  return zones;
}

/** Samples are keys spread evenly over the candidates' weight. Buckets start at different points, or they would all pick alike. */
function weigh(
  candidates: readonly Buffer[],
  { bucket, buckets, columns }: ReduceTask,
  { rangeBytes }: Sizes,
): Weight[] {
  const samples: Weight[] = [];
  const sampleBytes = rangeBytes / SAMPLES_PER_RANGE;
  let load = (sampleBytes * bucket) / buckets;
  for (const bytes of candidates) {
    const words = asWords(bytes);
    for (let at = 0; at < words.length; at += streakWords(words, at)) {
      load += words[at + BYTES] + streakRecords(words, at) * (ROW_OVERHEAD_BYTES + 4 * columns);
      if (load < sampleBytes) continue;
      samples.push({ key: streakZone(words, bytes, at), bytes: Math.round(load) });
      load = 0;
    }
  }
  return samples;
}
