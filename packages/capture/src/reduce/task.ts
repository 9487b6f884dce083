import { crc32 } from 'node:zlib';
import {
  asBytes,
  asWords,
  entryWords,
  entryZone,
  reconcile,
  RECORDS,
  streakLength,
  uniqueName,
  unlessDamaged,
  type EntryList,
  type Reconciled,
  type Weight,
} from '#core';
import { writeSegments, type Attempt, type Stage } from '#runtime';
import { readChecked, ROW_OVERHEAD_BYTES, type FileRef } from '#store';

const SAMPLE_BYTES = 256 << 10;

export interface BlockRef extends Attempt {
  readonly size: number;
  readonly checksum: number;
}

export interface ReduceTask {
  readonly bucket: number;
  readonly buckets: number;
  /** The bucket's blocks that hold something, in file order, from the attempts that the driver accepted. */
  readonly blocks: readonly BlockRef[];
  /** Yesterday's bucket of the index; with none, every row is a candidate. */
  readonly yesterday: FileRef | null;
  readonly columns: number;
}

export interface Reduced extends Pick<Reconciled, 'heaviest'> {
  readonly kind: 'reduced';
  readonly index: FileRef;
  /** A segment of candidates for each block, then one of the zones that have left; and the size of each. */
  readonly path: string;
  readonly sizes: readonly number[];
  readonly samples: readonly Weight[];
}

export type ReduceOutcome =
  Reduced | { readonly kind: 'blocks-lost'; readonly chunks: readonly number[] } | { readonly kind: 'index-unusable' };

/** Joins a bucket with yesterday's, and keeps the zones that are new, gone or differently hashed. */
export const reduce: Stage<ReduceTask, ReduceOutcome> = {
  name: 'reduce',
  module: '#capture/stages',
  async run(task, { run, files, shuffle }) {
    const fetched = await shuffle.get(run, task.blocks, task.bucket);
    const blocks: Int32Array[] = [];
    const lost: number[] = [];
    for (const [i, { chunk, size, checksum }] of task.blocks.entries()) {
      const bytes = fetched[i];
      // A block taken for empty would become false DELETEs.
      if (bytes?.length === size && crc32(bytes) === checksum) blocks.push(asWords(bytes));
      else lost.push(chunk);
    }
    if (lost.length > 0) return { kind: 'blocks-lost', chunks: lost };
    const yesterday =
      task.yesterday === null ? Buffer.alloc(0) : await unlessDamaged(readChecked(files.store, task.yesterday));
    if (yesterday === null) return { kind: 'index-unusable' };

    const { index, candidates, left, heaviest } = reconcile(blocks, asWords(yesterday));
    const name = `bucket-${task.bucket}-${uniqueName()}`;
    const segments = [...candidates, left].map((list) => list.toBytes());
    const [saved] = await Promise.all([
      files.put('index', `${name}.index`, index.toBytes()),
      writeSegments(files.scratch, name, segments),
    ]);
    const sizes = segments.map(({ length }) => length);
    return { kind: 'reduced', heaviest, index: saved, path: name, sizes, samples: sample(candidates, task) };
  },
};

/** Keys spread evenly over the candidates' weight. Buckets start at different points, or they would all pick alike. */
function sample(candidates: readonly EntryList[], { bucket, buckets, columns }: ReduceTask): Weight[] {
  const samples: Weight[] = [];
  let load = (SAMPLE_BYTES * bucket) / buckets;
  for (const { words, length } of candidates) {
    for (let at = 0; at < length; at += entryWords(words, at)) {
      load += streakLength(words, at) + words[at + RECORDS] * (ROW_OVERHEAD_BYTES + 4 * columns);
      if (load < SAMPLE_BYTES) continue;
      samples.push({ key: entryZone(words, asBytes(words), at), bytes: Math.round(load) });
      load = 0;
    }
  }
  return samples;
}
