import { addDigests, damaged, EMPTY_DIGEST, sameKey } from '#core';
import type { Job } from '#runtime';
import { furtherOfDay, type Day, type Views } from '#store';
import { compareFurtherRows, compareViews, emptied, transitionOf, type Comparison } from '../compare/plan.js';
import { withGroupsListed } from '../survey/plan.js';

/** The same stored day, whose rows are `after`, with its changes measured from another day before it, or from none. */
export async function redraft(job: Job, day: Day, before: Views | null, after: Views): Promise<Day> {
  const from = before && sameKey(before.table, after.table) ? before : null;
  const measure = async (part: keyof Views, compare: typeof compareViews): Promise<Comparison> => {
    const found = await compare(job, from?.[part] ?? emptied(after[part]), after[part]);
    if (addDigests([from?.[part].digest ?? EMPTY_DIGEST, found.effect.digest]) === after[part].digest) return found;
    throw damaged(`${day.date} no longer rebuilds to its digest.`);
  };
  const opening = await measure('table', compareViews);
  const { rows, digest } = furtherOfDay(day);
  const further = { rows, digest, changes: (await measure('further', compareFurtherRows)).changes };
  const transition = await transitionOf(job, before, day, { ...opening, further });
  return withGroupsListed(job, { ...day, followsLoss: undefined, ...transition });
}
