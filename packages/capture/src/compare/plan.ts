import { addEffects, sameKey, unionOfNames, type Effect, type KeyRange } from '#core';
import type { Job } from '#runtime';
import {
  layersIn,
  rangesOf,
  viewOfState,
  type DataFile,
  type Day,
  type FurtherDay,
  type Layers,
  type Transition,
  type View,
  type Views,
} from '#store';
import { packChanges } from '../pack/plan.js';
import { compare, type Purpose } from './task.js';

export interface Comparison {
  readonly effect: Effect;
  readonly changes: readonly DataFile[];
}

/** A file that both sides have, and that nothing is laid over, can hold no change. */
function withoutCommonFiles(own: Layers, other: Layers): Layers {
  if (own.steps.length + other.steps.length > 0) return own;
  const common = new Set(other.base.map(({ sha256 }) => sha256));
  return { ...own, base: own.base.filter(({ sha256 }) => !common.has(sha256)) };
}

/** The changes from one table to another that has the same key, or those of some keys. */
export async function compareViews(
  job: Job,
  from: View,
  to: View,
  purpose: Purpose = 'store',
  within?: KeyRange,
): Promise<Comparison> {
  const [before, after] = [withoutCommonFiles(from.layers, to.layers), withoutCommonFiles(to.layers, from.layers)];
  const { settings } = to;
  const columns = unionOfNames(to.columns, from.columns);
  const results = await job.map(
    compare,
    rangesOf([before, after], job.run.sizes.rangeBytes, within).map((range) => ({
      before: layersIn(before, range),
      after: layersIn(after, range),
      range,
      columns,
      settings,
      purpose,
    })),
  );
  const changes =
    purpose !== 'count'
      ? await packChanges(
          job,
          results.flatMap((result) => result.changes),
          { columns, settings },
        )
      : [];
  return { effect: addEffects(results.map(({ effect }) => effect)), changes };
}

export function emptied(view: View): View {
  return viewOfState({ ...view, files: [] });
}

/** The same for further rows. Most tables have none, and then no task is run and no file is written. */
export async function compareFurtherRows(
  job: Job,
  from: View,
  to: View,
  purpose: Purpose = 'store',
): Promise<Comparison> {
  if ([from, to].every(({ layers }) => layers.base.length + layers.steps.length === 0))
    return { effect: addEffects([]), changes: [] };
  const { effect, changes } = await compareViews(job, from, to, purpose);
  return { effect, changes: changes.filter(({ rows }) => rows > 0) };
}

/** What a day changes: from the day before within an era, and from nothing at the start of one. */
export interface Opening extends Comparison {
  readonly further: Omit<FurtherDay, 'closing'>;
}

/** A day's changes, as the log holds them. At the start of an era, every row of the era before is deleted first. */
export async function transitionOf(
  job: Job,
  before: Views | null,
  after: Pick<View, 'settings'>,
  opening: Opening,
): Promise<Transition & Pick<Day, 'further'>> {
  const startsEra = before === null || !sameKey(before.table, after);
  const ended = startsEra ? before : null;
  const closing = ended && (await compareViews(job, ended.table, emptied(ended.table)));
  const furtherClosing = ended && (await compareFurtherRows(job, ended.further, emptied(ended.further)));
  const further = { ...opening.further, closing: furtherClosing?.changes ?? [] };
  const { inserts, updates, deletes, changedColumns } = addEffects([
    opening.effect,
    ...(closing ? [closing.effect] : []),
  ]);
  return {
    inserts,
    updates,
    deletes,
    changedColumns,
    startsEra,
    closing: closing?.changes ?? [],
    changes: opening.changes,
    further: further.rows + further.changes.length + further.closing.length > 0 ? further : undefined,
  };
}
