import { BaliseError } from '#core';
import type { Job } from '#runtime';
import { sourceChanged, type Dump } from '#sources';
import type { IndexBucket } from '#store';
import { runScans, type Chunk } from '../scan/plan.js';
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
  const attempts = new Map(chunks.map((chunk) => [chunk, chunk.scanned.attempt]));
  const chunksOf = (bucket: number): Chunk[] => chunks.filter(({ scanned }) => scanned.sizes[bucket] > 0);
  const taskOf = (bucket: number, index: readonly IndexBucket[] | null): ReduceTask => ({
    bucket,
    buckets: plan.buckets,
    blocks: chunksOf(bucket).map((chunk) => {
      const { attempt, sizes, checksums } = chunk.scanned;
      return { attempt: attempts.get(chunk) ?? attempt, size: sizes[bucket], checksum: checksums[bucket] };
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
    const lost = outcomes.flatMap((outcome, i) =>
      outcome.kind === 'blocks-lost' ? outcome.blocks.map((block) => chunksOf(tasks[i].bucket)[block]) : [],
    );
    await rescan(job, lost, attempts);
  }
  const buckets = [...done].sort(([a], [b]) => a - b).map(([, bucket]) => bucket);
  return { buckets, allRowsAreCandidates: index === null };
}

async function rescan(job: Job, lost: readonly Chunk[], attempts: Map<Chunk, string>): Promise<void> {
  const tasks = [...new Set(lost.map(({ task }) => task))];
  const again = await runScans(job, tasks);
  for (const chunk of lost) {
    const fresh = again[tasks.indexOf(chunk.task)].at(chunk.nth);
    if (fresh?.checksums.join() !== chunk.scanned.checksums.join()) throw sourceChanged(chunk.task.part);
    attempts.set(chunk, fresh.attempt);
  }
}
