import { sum, type Finding } from '#core';
import type { Job } from '#runtime';
import { checkUnchanged } from '#sources';
import { furtherOfState, rowFilesOf, type Intake, type State } from '#store';
import { repeatedKey } from '../guard/key-refusals.js';
import { keepUnreadKeys } from '../keep/plan.js';
import type { RangeEdits } from '../patch/edit-source.js';
import { finishPatch, patchRanges, type PatchedRanges, type PatchedState } from '../patch/plan.js';
import { readRemarks, saveRemarks, type Remark } from '../patch/remarks.js';
import type { FoundEdits } from './find-edits.js';
import { originOf } from './transform-dump.js';

/** With more remarks than this, the driver reads only their first file. */
const MOST_REMARKS_READ = 100_000;
const KEYS_NAMED = 3;

/** A table once a dump has been applied to it. */
export interface AppliedDump extends PatchedState {
  /** What its day's descriptor says of carried groups, or of a change-only file. */
  readonly intake?: Pick<Intake, 'carried' | 'carriedKeys' | 'delta'>;
  /** Rows whose key an earlier row has. */
  readonly duplicates: number;
  readonly findings: readonly Finding[];
}

/** Counts that were made apart must agree. Of a whole dump, every one of its `records` is a row or a further row. */
export function checkCounts({ state, spared }: PatchedState, records?: number): void {
  const { settings, keys } = state;
  const [rows, filed] = [state.rows + furtherOfState(state).rows, sum(rowFilesOf(state), (file) => file.rows)];
  const fitsDump = records === undefined || rows - spared.rows === records;
  if (rows === filed && (settings.duplicates === 'keep' || state.rows === keys) && fitsDump) return;
  throw new Error(
    `${records ?? 'Some'} records were read, but the changes give ${rows} rows of ${keys} keys, and the files hold ${filed}.`,
  );
}

function keptFindings({ kept }: PatchedState, remarks: readonly Remark[]): Finding[] {
  const keys = remarks.slice(0, KEYS_NAMED).map(({ key }) => key.join());
  return kept === 0 ? [] : [{ code: 'rows-kept', rows: kept, keys }];
}

/** Refuses a dump that has changed meanwhile, or that repeats a key which it may not. Gives the number of its rows. */
export async function checkPatched(job: Job, found: FoundEdits, { repeated }: PatchedState): Promise<number> {
  const { dump, chunks } = found;
  originOf(found).dump.parts.forEach(checkUnchanged);
  if (repeated !== null) throw await repeatedKey(job, dump, repeated);
  return sum(chunks, ({ scanned }) => scanned.rows);
}

/** Patches `base` with the edits of a whole dump. */
export async function applyDump(job: Job, base: State, found: FoundEdits): Promise<AppliedDump> {
  const ranges = await rangesOfDump(job, base, found);
  return finishDump(job, base, found, await patchRanges(job, base, found.dump, ranges));
}

/** A whole dump's edits, with the keys that its unreadable lines may hold. */
export async function rangesOfDump(job: Job, base: State, found: FoundEdits): Promise<readonly RangeEdits[]> {
  return base.rows === 0 ? found.ranges : keepUnreadKeys(job, originOf(found).chunks, found.ranges);
}

export async function finishDump(
  job: Job,
  base: State,
  found: FoundEdits,
  ranges: PatchedRanges,
): Promise<AppliedDump> {
  const patched = await finishPatch(job, base, ranges);
  const records = await checkPatched(job, found, patched);
  checkCounts(patched, records);

  const areFew = sum(patched.remarks, ({ rows }) => rows) <= MOST_REMARKS_READ;
  const remarks = await readRemarks(job.files.store, areFew ? patched.remarks : patched.remarks.slice(0, 1));
  return {
    ...patched,
    duplicates: records - (patched.state.keys - patched.spared.keys),
    // Each task wrote a file of its own, and a store should not keep so many small ones.
    remarks: areFew && patched.remarks.length > 1 ? await saveRemarks(job.files, remarks) : patched.remarks,
    findings: [...found.findings, ...keptFindings(patched, remarks)],
  };
}
