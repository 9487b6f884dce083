import { BaliseError } from '#core';
import type { Job } from '#runtime';
import { sourceChanged, type Dump } from '#sources';
import type { IndexBucket } from '#store';
import { scanRanges, type Range } from '../scan/plan.js';
import type { Plan } from '../scan/tuning.js';
import { reduce, type Reduced, type ReduceTask } from './task.js';

/** How often blocks may be lost and made again before the shuffle is given up on. */
const MAX_ROUNDS = 10;

export interface Bucket extends Reduced {
  /** The range that each of its segments of candidates comes from. */
  readonly ranges: readonly Range[];
}

export interface Buckets {
  readonly buckets: readonly Bucket[];
  /** Whether the index could not be used, so that every row is a candidate. */
  readonly whole: boolean;
}

/** Reduces every bucket, scanning again whatever the shuffle has lost. */
export async function reduceBuckets(job: Job, dump: Dump, ranges: readonly Range[], plan: Plan): Promise<Buckets> {
  const attempts = new Map(ranges.map(({ task, scanned }) => [task.range, scanned.attempt]));
  const rangesOf = (bucket: number): Range[] => ranges.filter(({ scanned }) => scanned.sizes[bucket] > 0);
  const taskOf = (bucket: number, index: readonly IndexBucket[] | null): ReduceTask => ({
    bucket,
    buckets: plan.buckets,
    blocks: rangesOf(bucket).map(({ task: { range }, scanned: { attempt, sizes, checksums } }) => {
      return { range, attempt: attempts.get(range) ?? attempt, size: sizes[bucket], checksum: checksums[bucket] };
    }),
    yesterday: index?.[bucket] ?? null,
    columns: dump.columns.length,
  });

  // The zones that have left travel with a range, so a dump without one cannot use the index.
  let index = ranges.length > 0 ? plan.index : null;
  const done = new Map<number, Bucket>();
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
      if (outcome.kind === 'reduced') done.set(tasks[i].bucket, { ...outcome, ranges: rangesOf(tasks[i].bucket) });
    }
    if (outcomes.some(({ kind }) => kind === 'index-unusable')) {
      index = null;
      done.clear();
    }
    const lost = new Set(outcomes.flatMap((outcome) => (outcome.kind === 'blocks-lost' ? outcome.ranges : [])));
    await rescan(
      job,
      ranges.filter(({ task }) => lost.has(task.range)),
      attempts,
    );
  }
  const buckets = [...done].sort(([a], [b]) => a - b).map(([, bucket]) => bucket);
  return { buckets, whole: index === null };
}

async function rescan(job: Job, lost: readonly Range[], attempts: Map<number, string>): Promise<void> {
  const again = await scanRanges(
    job,
    lost.map(({ task }) => task),
  );
  for (const [i, { task, scanned }] of lost.entries()) {
    const fresh = again[i];
    if (fresh?.checksums.join() !== scanned.checksums.join()) throw sourceChanged(task.part);
    attempts.set(task.range, fresh.attempt);
  }
}
