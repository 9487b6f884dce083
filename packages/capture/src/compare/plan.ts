import { addEffects, sameKey, unionOfNames, type Effect } from '#core';
import type { Job } from '#runtime';
import { layersIn, rangesOf, viewOfState, type DataFile, type Layers, type Transition, type View } from '#store';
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

/** The changes from one table to another that has the same key. */
export async function compareViews(job: Job, from: View, to: View, purpose: Purpose = 'store'): Promise<Comparison> {
  const [before, after] = [withoutCommonFiles(from.layers, to.layers), withoutCommonFiles(to.layers, from.layers)];
  const { settings } = to;
  const columns = unionOfNames(to.columns, from.columns);
  const results = await job.map(
    compare,
    rangesOf([before, after], job.run.sizes.rangeBytes).map((range) => ({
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

/**
 * A day's changes, as the log holds them. `opening` is measured from the day before within an era, and from nothing at
 * the start of one, where every row of the era before is deleted first.
 */
export async function transitionOf(
  job: Job,
  before: View | null,
  after: View,
  opening: Comparison,
): Promise<Transition> {
  const startsEra = before === null || !sameKey(before, after);
  const closing = before !== null && startsEra ? await compareViews(job, before, emptied(before)) : null;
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
  };
}
