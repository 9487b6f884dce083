import {
  addDigests,
  addEffects,
  append,
  inParallel,
  sameShape,
  sum,
  Tally,
  unionOfNames,
  type Effect,
  type GroupPath,
  type Key,
  type Shape,
} from '#core';
import type { Job } from '#runtime';
import {
  atLeastOneFile,
  filesAfter,
  filesIn,
  furtherOfState,
  furtherShape,
  mustRewrite,
  stepsOf,
  viewOfState,
  type CarriedKeysFile,
  type State,
} from '#store';
import type { Opening } from '../compare/plan.js';
import { joinSmallFiles, packChanges } from '../pack/plan.js';
import { forFurtherRows, rebuild } from '../rebuild/plan.js';
import type { ChangeOnlyCounts } from './change-only-edits.js';
import { hasEdits, type RangeEdits } from './edit-source.js';
import type { FurtherChanges } from './further-rows.js';
import { patch, type Patched, type PatchTask } from './task.js';

export interface PatchedState
  extends Opening, Pick<Patched, 'remarks' | 'spared' | 'kept' | 'keptKeys' | 'carriedKeys'> {
  readonly state: State;
  /** Under `--duplicates error`, the lowest key that has several rows. */
  readonly repeated: Key | null;
  readonly changeOnly: ChangeOnlyCounts;
}

function planPatch(base: State, { settings, columns }: Shape, ranges: readonly RangeEdits[]): PatchTask[] {
  const comparedColumns = unionOfNames(columns, base.columns);
  const reshaped = !sameShape(base, { settings, columns });
  return ranges
    .map(({ range, edits }) => ({
      range,
      edits,
      stored: filesIn(base.files, range),
      storedFurther: filesIn(furtherOfState(base).files, range),
      reshaped,
      wasEmpty: base.rows === 0,
      settings,
      columns,
      comparedColumns,
    }))
    .filter((task) => hasEdits(task.edits) || task.stored.some((file) => mustRewrite(task, file)));
}

/** Gathers the changes to the further rows, and rewrites the files that they touch. */
async function patchFurtherRows(
  job: Job,
  base: State,
  shape: Shape,
  found: readonly FurtherChanges[],
): Promise<{ opening: Opening['further']; state: State['further'] }> {
  const before = furtherOfState(base);
  const rows = before.rows + sum(found, (each) => each.rows);
  const digest = addDigests([before.digest, ...found.map((each) => each.digest)]);
  const changes = await joinSmallFiles(
    job,
    found.flatMap((each) => each.changes),
    shape,
  );
  const layers = { ...viewOfState(before).layers, steps: stepsOf({ changes }, false) };
  const files = rows === 0 ? null : await rebuild(forFurtherRows(job), { ...furtherShape(shape), layers });
  return { opening: { rows, digest, changes }, state: files ? { rows, digest, files } : undefined };
}

async function joinCarriedKeys(job: Job, files: readonly CarriedKeysFile[], shape: Shape): Promise<CarriedKeysFile[]> {
  const byGroup = new Map<GroupPath, CarriedKeysFile[]>();
  for (const file of files) append(byGroup, file.carriedWith, file);
  const joined = await inParallel(
    [...byGroup],
    async ([carriedWith, own]) => (await joinSmallFiles(job, own, shape)).map((file) => ({ ...file, carriedWith })),
    1,
  );
  return joined.flat();
}

/** What patch's tasks have made of a table. Its further rows are not rewritten yet, nor its changes packed. */
export interface PatchedRanges {
  /** Each task's result, by the first key of its range. */
  readonly results: ReadonlyMap<Key, Patched>;
  readonly effect: Effect;
  readonly state: State;
}

/** Applies edits to a table, which takes the given shape. `ranges` cover all keys. Those that are `done` are not run again. */
export async function patchRanges(
  job: Job,
  base: State,
  { settings, columns }: Shape,
  ranges: readonly RangeEdits[],
  done: ReadonlyMap<Key, Patched> = new Map(),
): Promise<PatchedRanges> {
  const shape = { settings, columns };
  const tasks = planPatch(base, shape, ranges);
  const fresh = await job.map(
    patch,
    tasks.filter(({ range }) => !done.has(range.from)),
  );
  let next = 0;
  const patched = tasks.map(({ range }) => done.get(range.from) ?? fresh[next++]);
  const effect = addEffects(patched.map((each) => each.effect));
  const state: State = {
    ...shape,
    rows: base.rows + effect.rows,
    keys: base.keys + effect.inserts - effect.deletes,
    digest: addDigests([base.digest, effect.digest]),
    groups: Tally.sum([base.groups, effect.groups]),
    files: await atLeastOneFile(job.files, shape, filesAfter(base.files, patched)),
  };
  return { results: new Map(tasks.map(({ range }, i) => [range.from, patched[i]])), effect, state };
}

/** Rewrites the further rows, packs the changes, and adds up the rest. */
export async function finishPatch(
  job: Job,
  base: State,
  { results, effect, state }: PatchedRanges,
): Promise<PatchedState> {
  const { settings, columns } = state;
  const [shape, patched] = [{ settings, columns }, [...results.values()]];
  const further = await patchFurtherRows(
    job,
    base,
    shape,
    patched.map((each) => each.further),
  );
  const changes = await packChanges(
    job,
    patched.flatMap((each) => each.changes),
    { settings, columns: unionOfNames(columns, base.columns) },
  );
  const counts = patched.flatMap(({ changeOnly }) => changeOnly ?? []);
  return {
    state: { ...state, further: further.state },
    effect,
    changes,
    further: further.opening,
    repeated: patched.find(({ repeated }) => repeated !== null)?.repeated ?? null,
    remarks: patched.flatMap(({ remarks }) => remarks),
    spared: {
      keys: sum(patched, ({ spared }) => spared.keys),
      rows: sum(patched, (each) => each.spared.rows + each.further.spared),
    },
    kept: sum(patched, ({ kept }) => kept),
    keptKeys: patched.flatMap(({ keptKeys }) => keptKeys),
    carriedKeys: await joinCarriedKeys(
      job,
      patched.flatMap(({ carriedKeys }) => carriedKeys),
      shape,
    ),
    changeOnly: {
      keys: sum(counts, ({ keys }) => keys),
      deletes: sum(counts, ({ deletes }) => deletes),
      unknown: counts.find(({ unknown }) => unknown !== null)?.unknown ?? null,
    },
  };
}
