import { MAX_BYTES_PER_KEY, type Finding, type Weight } from '#core';
import type { Job } from '#runtime';
import type { Dump } from '#sources';
import type { HashIndex, State } from '#store';
import { collectCandidates } from '../collect/plan.js';
import { checkRows } from '../guard/intake.js';
import { checkReading } from '../guard/row-doubts.js';
import type { DayOptions } from '../jobs.js';
import type { RangeEdits } from '../patch/edit-source.js';
import { reduceBuckets, type ReducedDump } from '../reduce/plan.js';
import { heavyKey } from '../scan/heavy-key.js';
import { isSameText, scanDump, type Chunk } from '../scan/plan.js';
import { WHOLE_KEY } from '../scan/prefix.js';
import { planWork, type Plan } from '../scan/tuning.js';

/** What a dump does to yesterday's table, and what was learnt while reading it. */
export interface FoundEdits {
  /** The dump as it was read: the scan may have revised it. */
  readonly dump: Dump;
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

export async function scanAndReduce(
  job: Job,
  prepared: Dump,
  plan: Plan,
  tolerance: DayOptions,
  wanted: readonly Chunk[] = [],
): Promise<Joined> {
  await job.shuffle.reserve(plan.shuffleBytes);
  try {
    const { dump, chunks } = await scanDump(job, prepared, plan, wanted);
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
  let joined = await scanAndReduce(job, dump, plan, options);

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

  // A streamed streak that matched yesterday's zone was dropped. If that zone has more rows elsewhere, it is needed after all.
  for (let wanted: Chunk[] = []; joined.buckets.some(({ textless }) => textless.length > 0);) {
    const missing = joined.buckets.flatMap(({ textless, chunks }) => textless.map((block) => chunks[block]));
    const wasAskedFor = ({ task, nth }: Chunk): boolean =>
      wanted.some((chunk) => chunk.nth === nth && isSameText(chunk.task, task));
    if (missing.some(wasAskedFor)) throw new Error('A streamed chunk was kept whole, yet some of its text is missing.');
    wanted = [...wanted, ...missing];
    joined = await scanAndReduce(job, joined.dump, plan, options, wanted);
  }
  return { ...joined, ranges: await collectCandidates(job, base, joined.chunks, joined, plan.prefix) };
}
