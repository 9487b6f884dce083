import { changeCount, MAX_BYTES_PER_KEY, sameNames, sum, type ChangeCounts } from '#core';
import type { Job } from '#runtime';
import { checkUnchanged, type Dump } from '#sources';
import type { HashIndex, Intake, State, WrittenIndex } from '#store';
import { collectCandidates, type Collected } from './collect/plan.js';
import { checkRows, intakeOf, type Tolerance } from './guard/intake.js';
import { heavyKey } from './guard/key-refusals.js';
import { patchState, type NewState } from './patch/plan.js';
import { reduceBuckets } from './reduce/plan.js';
import { scanDump, type EarlyScan } from './scan/plan.js';
import { planWork, WHOLE_KEY, type Tuning } from './scan/tuning.js';

export interface DumpRead extends NewState {
  readonly intake: Intake;
  readonly index: WrittenIndex;
  /** The columns that the files had and the settings left out. */
  readonly ignored: readonly string[];
  readonly warnings: readonly string[];
}

/** The driver: scan → shuffle → reduce → collect → patch. It turns `base` into the dump's table, in the job's scratch folder. */
export async function readDump(
  job: Job,
  prepared: Dump,
  base: State,
  index: HashIndex | null,
  options: Tuning & Tolerance,
  early: readonly EarlyScan[] = [],
): Promise<DumpRead> {
  const plan = planWork(prepared, index, options);
  await job.shuffle.reserve(plan.shuffleBytes);
  try {
    const { dump, ranges } = await scanDump(job, prepared, plan, early);
    const warnings = [...dump.warnings, ...checkRows(ranges, options)];
    const { buckets, whole } = await reduceBuckets(job, dump, ranges, plan);
    const heavy = buckets.find(({ heaviest }) => heaviest.bytes > MAX_BYTES_PER_KEY)?.heaviest;
    if (heavy && plan.prefix === WHOLE_KEY) throw heavyKey(dump, heavy.key);
    if (heavy) return await readDump(job, dump, base, null, { ...options, prefix: WHOLE_KEY });
    const collected = await collectCandidates(job, base, ranges, buckets);
    const patched = await patchState(job, base, dump, collected, { whole, prefix: plan.prefix });

    dump.parts.forEach(checkUnchanged);
    const records = sum(ranges, ({ scanned }) => scanned.rows);
    checkRowCount(patched.state, records);
    const inVain =
      !whole &&
      plan.prefix !== WHOLE_KEY &&
      sameNames(base.columns, dump.columns) &&
      zonesMislead(collected, patched.effect, records);
    return {
      ...patched,
      intake: intakeOf(dump, ranges, records - patched.state.keys),
      index: inVain
        ? { prefix: WHOLE_KEY, files: [] }
        : { prefix: plan.prefix, files: buckets.map((bucket) => bucket.index) },
      ignored: dump.parts.flatMap(({ layout }) => layout.names.filter((_, i) => layout.columns[i] === null)),
      warnings,
    };
  } finally {
    await job.shuffle.clear(job.run);
  }
}

/**
 * Whether much of the dump was collected only to be found unchanged, as happens when rows change places within their
 * zones. Each key is then its own zone from the next day on.
 */
function zonesMislead(collected: readonly Collected[], effect: ChangeCounts, records: number): boolean {
  const read = sum(
    collected.flatMap(({ spills }) => [...spills.values()].flat()),
    (spill) => spill.records,
  );
  return read > records / 4 && read > 4 * changeCount(effect);
}

/** Counts made apart must agree: the records read, yesterday's rows plus the changes, and the rows in the files. */
function checkRowCount({ settings, rows, keys, files }: State, records: number): void {
  const filed = sum(files, (file) => file.rows);
  if (rows === filed && (settings.duplicates === 'first' ? rows === keys && rows <= records : rows === records)) return;
  throw new Error(
    `${records} records were read, but the changes give ${rows} rows of ${keys} keys, and the files hold ${filed}.`,
  );
}
