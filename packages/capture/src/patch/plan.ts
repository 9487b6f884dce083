import { addDigests, addEffects, compareText, sameNames, Tally, unionOfNames, type Effect } from '#core';
import type { Job } from '#runtime';
import type { Dump } from '#sources';
import { filesIn, writeRows, type DataFile, type Destination, type State } from '#store';
import type { Collected } from '../collect/plan.js';
import { repeatedKey } from '../guard/key-refusals.js';
import { packChanges } from '../pack/plan.js';
import { patch, type PatchTask } from './task.js';

export interface NewState {
  readonly state: State;
  readonly effect: Effect;
  readonly changes: readonly DataFile[];
}

/** A table has at least one file, so that other readers see its columns. */
export function atLeastOneFile(destination: Destination, files: readonly DataFile[]): readonly DataFile[] {
  return files.length > 0 ? files : writeRows(destination, []);
}

export async function patchState(
  job: Job,
  base: State,
  dump: Dump,
  collected: readonly Collected[],
  { whole, prefix }: { whole: boolean; prefix: number },
): Promise<NewState> {
  const { settings, columns } = dump;
  const comparedColumns = unionOfNames(columns, base.columns);
  // Readers take one file's schema for all, so a new header rewrites every file.
  const newHeader = !sameNames(columns, base.columns);

  const tasks = collected.flatMap(({ range, spills }): PatchTask[] => {
    const files = filesIn(base.files, range).map((file) => {
      const shared = file.first < range.from || (range.to !== null && file.last >= range.to);
      return { file, rewrite: newHeader || shared };
    });
    if (spills.size === 0 && !whole && !files.some(({ rewrite }) => rewrite)) return [];
    const inputs = [...spills].map(([{ layout }, own]) => ({ layout, spills: own }));
    return [{ range, files, inputs, whole, prefix, settings, columns, comparedColumns }];
  });
  const patched = await job.map(patch, tasks);

  const repeated = patched.find((each) => each.repeated !== null)?.repeated;
  if (typeof repeated === 'string') throw repeatedKey(dump, repeated);

  const effect = addEffects(patched.map((each) => each.effect));
  const replaced = new Set(patched.flatMap((each) => each.replaced));
  const files = base.files
    .filter(({ path, rows }) => rows > 0 && !replaced.has(path))
    .concat(patched.flatMap(({ rows }) => rows))
    .sort((a, b) => compareText(a.first, b.first));
  const state: State = {
    settings,
    columns,
    rows: base.rows + effect.rows,
    keys: base.keys + effect.inserts - effect.deletes,
    digest: addDigests([base.digest, effect.digest]),
    communes: Tally.sum([base.communes, effect.communes]),
    files: atLeastOneFile({ dir: job.run.dir, columns, settings }, files),
  };
  const changes = await packChanges(
    job,
    patched.flatMap((each) => each.changes),
    comparedColumns,
    settings,
  );
  return { state, effect, changes };
}
