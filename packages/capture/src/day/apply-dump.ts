import { ChangeTable, groupsOf, inParallel, keyOf, sum, type Finding, type Key } from '#core';
import type { Job } from '#runtime';
import { checkUnchanged } from '#sources';
import { furtherOfState, readTable, rowFilesOf, type Delta, type State } from '#store';
import { repeatedKey } from '../guard/key-refusals.js';
import { keepUnreadKeys } from '../keep/plan.js';
import { patchState, type PatchedState } from '../patch/plan.js';
import { readRemarks, saveRemarks, type Remark } from '../patch/remarks.js';
import { checkMarkers, deltaFindings, shapeAfterDelta } from './change-only.js';
import type { FoundEdits } from './find-edits.js';

/** With more remarks and carried keys than this, the driver reads only the first file of remarks. */
const MOST_REMARKS_READ = 100_000;
const KEYS_NAMED = 3;

/** A table once a dump has been applied to it. */
export interface AppliedDump extends PatchedState {
  readonly records: number;
  /** Rows whose key an earlier row has. */
  readonly duplicates: number;
  /** The keys whose stored rows are not simply their lines; null if they are too many to list. */
  readonly remarkedKeys: readonly Key[] | null;
  readonly findings: readonly Finding[];
}

/** Counts that were made apart must agree: every record of a whole dump is a row or a further row. */
function checkCounts({ state, spared }: PatchedState, records: number, isWholeDump: boolean): void {
  const { settings, keys } = state;
  const [rows, filed] = [state.rows + furtherOfState(state).rows, sum(rowFilesOf(state), (file) => file.rows)];
  const fitsDump = !isWholeDump || rows - spared.rows === records;
  if (rows === filed && (settings.duplicates === 'keep' || state.rows === keys) && fitsDump) return;
  throw new Error(
    `${records} records were read, but the changes give ${rows} rows of ${keys} keys, and the files hold ${filed}.`,
  );
}

function keptFindings({ kept }: PatchedState, remarks: readonly Remark[]): Finding[] {
  const keys = remarks.slice(0, KEYS_NAMED).map(({ key }) => key.join());
  return kept === 0 ? [] : [{ code: 'rows-kept', rows: kept, keys }];
}

async function readCarriedKeys({ files }: Job, { state, carriedKeys }: PatchedState): Promise<Key[]> {
  const byFile = await inParallel(carriedKeys, async (file) =>
    groupsOf(new ChangeTable(await readTable(files.store, file)).rows, state.settings.key).map(({ key }) => key),
  );
  return byFile.flat();
}

/** Patches `base` with a dump's edits. `delta` is given if the dump holds only changed rows. */
export async function applyDump(job: Job, base: State, found: FoundEdits, delta?: Delta): Promise<AppliedDump> {
  const { dump, chunks } = found;
  const patched = await (delta
    ? patchState(
        job,
        base,
        shapeAfterDelta(base, dump, delta),
        found.ranges.map(({ range, edits }) => ({ range, edits: { ...edits, covers: delta } })),
      )
    : patchState(job, base, dump, base.rows === 0 ? found.ranges : await keepUnreadKeys(job, chunks, found.ranges)));
  dump.parts.forEach(checkUnchanged);
  if (delta) checkMarkers(dump, patched.delta, delta);
  if (patched.repeated !== null) throw await repeatedKey(job, dump, patched.repeated);
  const records = sum(chunks, ({ scanned }) => scanned.rows);
  checkCounts(patched, records, delta === undefined);

  const areFew = sum([...patched.remarks, ...patched.carriedKeys], ({ rows }) => rows) <= MOST_REMARKS_READ;
  const remarks = await readRemarks(job.files.store, areFew ? patched.remarks : patched.remarks.slice(0, 1));
  return {
    ...patched,
    records,
    duplicates: records - (delta ? patched.delta.keys : patched.state.keys - patched.spared.keys),
    // Each task wrote a file of its own, and a store should not keep so many small ones.
    remarks: areFew && patched.remarks.length > 1 ? await saveRemarks(job.files, remarks) : patched.remarks,
    remarkedKeys: areFew ? [...remarks.map(({ key }) => keyOf(key)), ...(await readCarriedKeys(job, patched))] : null,
    findings: [...found.findings, ...keptFindings(patched, remarks), ...(delta ? deltaFindings(dump, patched) : [])],
  };
}
