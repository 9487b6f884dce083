import { addDigests, addEffects, sameShape, sum, Tally, unionOfNames, type Effect, type Key, type Shape } from '#core';
import type { Job } from '#runtime';
import { atLeastOneFile, filesAfter, filesIn, mustRewrite, type DataFile, type State } from '#store';
import { packChanges } from '../pack/plan.js';
import type { DeltaCounts } from './delta-edits.js';
import type { RangeEdits } from './edit-source.js';
import { patch, type Patched, type PatchTask } from './task.js';

export interface PatchedState extends Pick<Patched, 'remarks' | 'spared' | 'kept' | 'carried' | 'dropped'> {
  readonly state: State;
  readonly effect: Effect;
  readonly changes: readonly DataFile[];
  /** Under `--duplicates error`, the lowest key that has several rows. */
  readonly repeated: Key | null;
  readonly delta: DeltaCounts;
}

function planPatch(base: State, { settings, columns }: Shape, ranges: readonly RangeEdits[]): PatchTask[] {
  const comparedColumns = unionOfNames(columns, base.columns);
  const reshaped = !sameShape(base, { settings, columns });
  return ranges
    .map(({ range, edits }) => ({
      range,
      edits,
      stored: filesIn(base.files, range),
      reshaped,
      settings,
      columns,
      comparedColumns,
    }))
    .filter(
      (task) =>
        task.edits.inputs.length > 0 ||
        task.edits.covers === 'everything' ||
        task.stored.some((file) => mustRewrite(task, file)),
    );
}

/** Applies edits to a table, which takes the given shape. `ranges` cover all keys. */
export async function patchState(
  job: Job,
  base: State,
  { settings, columns }: Shape,
  ranges: readonly RangeEdits[],
): Promise<PatchedState> {
  const shape = { settings, columns };
  const patched = await job.map(patch, planPatch(base, shape, ranges));
  const effect = addEffects(patched.map((each) => each.effect));
  const state: State = {
    ...shape,
    rows: base.rows + effect.rows,
    keys: base.keys + effect.inserts - effect.deletes,
    digest: addDigests([base.digest, effect.digest]),
    groups: Tally.sum([base.groups, effect.groups]),
    files: await atLeastOneFile(job.files, shape, filesAfter(base.files, patched)),
  };
  const changes = await packChanges(
    job,
    patched.flatMap((each) => each.changes),
    { settings, columns: unionOfNames(columns, base.columns) },
  );
  const deltas = patched.flatMap(({ delta }) => delta ?? []);
  return {
    state,
    effect,
    changes,
    repeated: patched.find(({ repeated }) => repeated !== null)?.repeated ?? null,
    remarks: patched.flatMap(({ remarks }) => remarks),
    spared: { keys: sum(patched, ({ spared }) => spared.keys), rows: sum(patched, ({ spared }) => spared.rows) },
    kept: sum(patched, ({ kept }) => kept),
    carried: Tally.sum(patched.map(({ carried }) => carried)),
    dropped: sum(patched, ({ dropped }) => dropped),
    delta: {
      keys: sum(deltas, ({ keys }) => keys),
      deletes: sum(deltas, ({ deletes }) => deletes),
      operations: Tally.sum(deltas.map(({ operations }) => operations)),
    },
  };
}
