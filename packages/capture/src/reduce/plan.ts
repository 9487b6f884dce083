import { BaliseError } from '#core';
import type { Job } from '#runtime';
import { sourceChanged, type Dump } from '#sources';
import type { FileRef } from '#store';
import { scanChunks, type Chunk } from '../scan/plan.js';
import type { Plan } from '../scan/tuning.js';
import { reduce, type Reduced, type ReduceTask } from './task.js';

/** How often blocks may be lost and made again before the shuffle is given up on. */
const MAX_ROUNDS = 10;

export interface ReducedBucket extends Reduced {
  /** The chunk that each of its segments of candidates comes from. */
  readonly chunks: readonly Chunk[];
}

export interface ReducedDump {
  readonly buckets: readonly ReducedBucket[];
  /** Whether the index could not be used, so that every row is a candidate. */
  readonly allRowsAreCandidates: boolean;
}

/** Reduces every bucket, scanning again whatever the shuffle has lost. */
export async function reduceBuckets(job: Job, dump: Dump, chunks: readonly Chunk[], plan: Plan): Promise<ReducedDump> {
  const attempts = new Map(chunks.map(({ task, scanned }) => [task.chunk, scanned.attempt]));
  const chunksOf = (bucket: number): Chunk[] => chunks.filter(({ scanned }) => scanned.sizes[bucket] > 0);
  const taskOf = (bucket: number, index: readonly FileRef[] | null): ReduceTask => ({
    bucket,
    buckets: plan.buckets,
    blocks: chunksOf(bucket).map(({ task: { chunk }, scanned: { attempt, sizes, checksums } }) => {
      return { chunk, attempt: attempts.get(chunk) ?? attempt, size: sizes[bucket], checksum: checksums[bucket] };
    }),
    yesterday: index?.[bucket] ?? null,
    columns: dump.columns.length,
  });

  // Collect's tasks, one a chunk, are what tells patch which zones have left. A dump with no rows has no chunk, so
  // it must be compared whole.
  let index = chunks.length > 0 ? plan.index : null;
  const done = new Map<number, ReducedBucket>();
  const all = Array.from({ length: plan.buckets }, (_, bucket) => bucket);
  for (let round = 0; done.size < plan.buckets; round++) {
    if (round === MAX_ROUNDS)
      throw new BaliseError(
        'SERVICE',
        'The shuffle keeps losing blocks.',
        'Check that nothing evicts or flushes them.',
      );
    const tasks = all.filter((bucket) => !done.has(bucket)).map((bucket) => taskOf(bucket, index));
    const outcomes = await job.map(reduce, tasks);
    for (const [i, outcome] of outcomes.entries()) {
      if (outcome.kind === 'reduced') done.set(tasks[i].bucket, { ...outcome, chunks: chunksOf(tasks[i].bucket) });
    }
    if (outcomes.some(({ kind }) => kind === 'index-unusable')) {
      index = null;
      done.clear();
    }
    const lost = new Set(outcomes.flatMap((outcome) => (outcome.kind === 'blocks-lost' ? outcome.chunks : [])));
    await rescan(
      job,
      chunks.filter(({ task }) => lost.has(task.chunk)),
      attempts,
    );
  }
  const buckets = [...done].sort(([a], [b]) => a - b).map(([, bucket]) => bucket);
  return { buckets, allRowsAreCandidates: index === null };
}

async function rescan(job: Job, lost: readonly Chunk[], attempts: Map<number, string>): Promise<void> {
  const again = await scanChunks(
    job,
    lost.map(({ task }) => task),
  );
  for (const [i, { task, scanned }] of lost.entries()) {
    const fresh = again[i];
    if (fresh?.checksums.join() !== scanned.checksums.join()) throw sourceChanged(task.part);
    attempts.set(task.chunk, fresh.attempt);
  }
}
