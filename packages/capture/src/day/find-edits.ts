import { changeCount, MAX_BYTES_PER_KEY, sameNames, sum, type ChangeCounts } from '#core';
import type { Job } from '#runtime';
import { checkUnchanged, type Dump } from '#sources';
import type { HashIndex, State } from '#store';
import { collectCandidates } from '../collect/plan.js';
import { checkRows, type Tolerance } from '../guard/intake.js';
import { heavyKey, repeatedKey } from '../guard/key-refusals.js';
import type { RangeEdits } from '../patch/edit-source.js';
import { patchState, type PatchedState } from '../patch/plan.js';
import { reduceBuckets } from '../reduce/plan.js';
import { scanDump, type Chunk, type EarlyScan } from '../scan/plan.js';
import { planWork, WHOLE_KEY, type Tuning } from '../scan/tuning.js';

/** What a dump does to yesterday's table, and what was learnt while reading it. */
export interface FoundEdits {
  /** The dump as it was read: its encoding may have been settled on the way. */
  readonly dump: Dump;
  readonly ranges: readonly RangeEdits[];
  readonly chunks: readonly Chunk[];
  readonly index: HashIndex;
  readonly warnings: readonly string[];
}

/**
 * Scan, reduce and collect: finds the zones of a CSV dump that may differ from `base`, and gathers their records by key
 * range. `index` holds the hashes of the dump that `base` was made from. With none, every record is gathered.
 */
export async function findEdits(
  job: Job,
  prepared: Dump,
  base: State,
  index: HashIndex | null,
  options: Tuning & Tolerance,
  early: readonly EarlyScan[] = [],
): Promise<FoundEdits> {
  const plan = planWork(prepared, index, options);
  await job.shuffle.reserve(plan.shuffleBytes);
  try {
    const { dump, chunks } = await scanDump(job, prepared, plan, early);
    const warnings = [...dump.warnings, ...checkRows(chunks, options)];
    const reduced = await reduceBuckets(job, dump, chunks, plan);
    const heavy = reduced.buckets.find(({ heaviest }) => heaviest.bytes > MAX_BYTES_PER_KEY)?.heaviest;
    if (heavy && plan.prefix === WHOLE_KEY) throw heavyKey(dump, heavy.key);
    if (heavy) return await findEdits(job, dump, base, null, { ...options, prefix: WHOLE_KEY });
    const ranges = await collectCandidates(job, base, chunks, reduced, plan.prefix);
    return {
      dump,
      ranges,
      chunks,
      warnings,
      index: { prefix: plan.prefix, buckets: reduced.buckets.map((bucket) => bucket.index) },
    };
  } finally {
    await job.shuffle.clear(job.run);
  }
}

export function recordsIn({ chunks }: FoundEdits): number {
  return sum(chunks, ({ scanned }) => scanned.rows);
}

/** Patches `base` with a dump's edits, then checks that counts made apart agree. */
export async function patchWithDump(job: Job, base: State, found: FoundEdits): Promise<PatchedState> {
  const patched = await patchState(job, base, found.dump, found.ranges);
  found.dump.parts.forEach(checkUnchanged);
  if (patched.repeated !== null) throw repeatedKey(found.dump, patched.repeated);
  const { settings, rows, keys, files } = patched.state;
  const [records, filed] = [recordsIn(found), sum(files, (file) => file.rows)];
  if (rows === filed && (settings.duplicates === 'first' ? rows === keys && rows <= records : rows === records))
    return patched;
  throw new Error(
    `${records} records were read, but the changes give ${rows} rows of ${keys} keys, and the files hold ${filed}.`,
  );
}

/**
 * The index for the next day. If much of the dump was collected only to be found unchanged, as happens when rows change
 * places within their zones, each key is its own zone from then on.
 */
export function nextIndex(found: FoundEdits, base: State, effect: ChangeCounts): HashIndex {
  const selected = found.ranges.filter(({ edits }) => edits.covers === 'zones');
  const collected = sum(
    selected.flatMap(({ edits }) => edits.inputs.flatMap(({ spills }) => spills)),
    ({ records }) => records,
  );
  const zonesMislead =
    found.index.prefix !== WHOLE_KEY &&
    sameNames(base.columns, found.dump.columns) &&
    collected > recordsIn(found) / 4 &&
    collected > 4 * changeCount(effect);
  return zonesMislead ? { prefix: WHOLE_KEY, buckets: [] } : found.index;
}
