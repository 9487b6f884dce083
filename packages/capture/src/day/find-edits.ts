import { MAX_BYTES_PER_KEY, type Finding, type Weight } from '#core';
import type { Job } from '#runtime';
import type { Dump } from '#sources';
import type { HashIndex, State } from '#store';
import { planRanges } from '../collect/key-ranges.js';
import { collectCandidates } from '../collect/plan.js';
import { checkRows } from '../guard/intake.js';
import { checkReading } from '../guard/row-doubts.js';
import type { DayOptions } from '../jobs.js';
import type { RangeEdits } from '../patch/edit-source.js';
import { reduceBuckets, type ReducedDump } from '../reduce/plan.js';
import { heavyKey } from '../scan/heavy-key.js';
import { scanDump, type Chunk } from '../scan/plan.js';
import { WHOLE_KEY } from '../scan/prefix.js';
import { planWork, type Plan } from '../scan/tuning.js';
import type { ReadyDump } from './transform-dump.js';

/** What a dump does to yesterday's table, and what was learnt while reading it. */
export interface FoundEdits {
  /** The dump as it was read: the scan may have revised it. */
  readonly dump: ReadyDump;
  readonly ranges: readonly RangeEdits[];
  readonly chunks: readonly Chunk[];
  readonly index: HashIndex;
  readonly findings: readonly Finding[];
}

/** A dump, scanned and joined with an index. */
interface Joined extends ReducedDump {
  readonly dump: Dump;
  readonly chunks: readonly Chunk[];
  readonly index: HashIndex;
  readonly findings: readonly Finding[];
}

export async function scanAndReduce(job: Job, prepared: Dump, plan: Plan, tolerance: DayOptions): Promise<Joined> {
  await job.shuffle.reserve(plan.shuffleBytes);
  try {
    const { dump, chunks } = await scanDump(job, prepared, plan);
    const findings = [...dump.findings, ...checkRows(dump, chunks, tolerance), ...checkReading(dump, chunks)];
    const reduced = await reduceBuckets(job, dump, chunks, plan);
    const { prefix, seed, tooShort } = plan;
    return {
      ...reduced,
      dump,
      chunks,
      findings,
      index: { prefix, seed, tooShort, buckets: reduced.buckets.map(({ index }) => index) },
    };
  } finally {
    await job.shuffle.clear(job.run);
  }
}

export function heavyZone({ buckets }: Joined): Weight | undefined {
  return buckets.find(({ heaviest }) => heaviest.bytes > MAX_BYTES_PER_KEY)?.heaviest;
}

/**
 * Scan, reduce and collect: finds the zones of a dump that may differ from `base`, and gathers their records by key
 * range. `index` holds the hashes of the dump that `base` was made from. With none, every record is gathered.
 */
export async function findEdits(
  job: Job,
  dump: Dump,
  base: State,
  index: HashIndex | null,
  options: DayOptions,
): Promise<FoundEdits> {
  // What the start of a file already shows is refused at once: the scan might only meet its effects.
  dump.checkDoubts([]);
  const plan = await planWork(job, dump, index, options);
  const joined = await scanAndReduce(job, dump, plan, options);

  const heavy = heavyZone(joined);
  if (heavy && plan.prefix === WHOLE_KEY) throw heavyKey(dump, heavy.key);
  if (heavy)
    return findEdits(
      job,
      joined.dump,
      base,
      { ...joined.index, tooShort: plan.prefix, buckets: [] },
      { ...options, prefix: WHOLE_KEY },
    );
  const ranges = planRanges(job, base, joined.dump, joined, plan.prefix);
  return { ...joined, ranges: await collectCandidates(job, ranges, joined.chunks, joined, plan.prefix) };
}
