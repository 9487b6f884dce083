import { keyOf, plural, sum, type Key } from '#core';
import type { Job } from '#runtime';
import { checkUnchanged, type Dump } from '#sources';
import type { Delta, State } from '#store';
import { repeatedKey } from '../guard/key-refusals.js';
import { keepUnreadKeys } from '../keep/plan.js';
import { patchState, type PatchedState } from '../patch/plan.js';
import { readRemarks, saveRemarks, type Remark } from '../patch/remarks.js';
import { deltaWarnings, shapeAfterDelta } from './delta.js';
import type { FoundEdits } from './find-edits.js';

/** With more remarks than this, the driver reads only the first file of them. */
const MOST_REMARKS_READ = 100_000;
const KEYS_NAMED = 3;

/** A table once a dump has been applied to it. */
export interface AppliedDump extends PatchedState {
  readonly records: number;
  /** Rows whose key an earlier row has. */
  readonly duplicates: number;
  /** The keys whose stored rows are not simply their lines; null if they are too many to list. */
  readonly remarkedKeys: readonly Key[] | null;
  /** All that reading and applying the dump gave to warn of. */
  readonly warnings: readonly string[];
}

/** Counts that were made apart must agree. */
function checkCounts({ state, spared }: PatchedState, records: number, isWholeDump: boolean): void {
  const { settings, rows, keys, files } = state;
  const [filed, dumped] = [sum(files, (file) => file.rows), rows - spared.rows];
  const fitsDump = settings.duplicates === 'first' ? dumped <= records : dumped === records;
  if (rows === filed && (settings.duplicates === 'keep' || rows === keys) && (fitsDump || !isWholeDump)) return;
  throw new Error(
    `${records} records were read, but the changes give ${rows} rows of ${keys} keys, and the files hold ${filed}.`,
  );
}

function warningsAbout(
  { settings }: Dump,
  { kept, dropped }: PatchedState,
  remarks: readonly Remark[],
  isDelta: boolean,
): string[] {
  const examples = (kind: Remark['kind']): string => {
    const keys = new Set(remarks.filter((remark) => remark.kind === kind).map(({ key }) => JSON.stringify(key.join())));
    return keys.size === 0 ? '' : `, such as ${[...keys].slice(0, KEYS_NAMED).join(', ')}`;
  };
  const warnings: string[] = [];
  if (kept > 0)
    warnings.push(`${plural(kept, 'row')} kept from before, for keys whose line could not be read${examples('kept')}.`);
  if (dropped > 0)
    warnings.push(
      `${plural(dropped, 'row')} dropped, for keys (${settings.key.join(', ')}) that repeat with other values${examples('dropped')}. ` +
        (isDelta
          ? 'Each key’s first row counts. To keep them all, store a full dump with --duplicates keep first.'
          : 'To keep them, pass --duplicates keep, or a --key that tells them apart.'),
    );
  return warnings;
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
  if (patched.repeated !== null) throw await repeatedKey(job, dump, patched.repeated);
  const records = sum(chunks, ({ scanned }) => scanned.rows);
  checkCounts(patched, records, delta === undefined);

  const areFew = sum(patched.remarks, ({ rows }) => rows) <= MOST_REMARKS_READ;
  const remarks = await readRemarks(job.files.store, areFew ? patched.remarks : patched.remarks.slice(0, 1));
  return {
    ...patched,
    records,
    duplicates: records - (delta ? patched.delta.keys : patched.state.keys - patched.spared.keys),
    // Each task wrote a file of its own, and a store should not keep so many small ones.
    remarks: areFew && patched.remarks.length > 1 ? await saveRemarks(job.files, remarks) : patched.remarks,
    remarkedKeys: areFew && patched.carried.length === 0 ? remarks.map(({ key }) => keyOf(key)) : null,
    warnings: [
      ...found.warnings,
      ...warningsAbout(dump, patched, remarks, delta !== undefined),
      ...(delta ? deltaWarnings(dump, patched, delta) : []),
    ],
  };
}
