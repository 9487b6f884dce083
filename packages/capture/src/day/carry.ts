import { formatList, meaningOf, objectToDay, plural, sum, type GuardOptions } from '#core';
import type { Job } from '#runtime';
import type { Carried, Day, State } from '#store';
import { applyDump, type AppliedDump } from './apply-dump.js';
import type { FoundEdits } from './find-edits.js';

export interface CarryOptions extends GuardOptions {
  /** A top-level group that the guard would refuse keeps its rows of the day before. */
  readonly carryMissing?: boolean;
}

/** The stored days that bear on what is carried. `rerun` is the same date, if it is being run again rather than corrected. */
interface Neighbours {
  readonly date: string;
  readonly previous: Day | undefined;
  readonly rerun: Day | undefined;
}

export interface CarriedDump extends AppliedDump {
  readonly carriedGroups: readonly Carried[];
}

/**
 * Applies a whole dump. If groups are then missing and may be carried, it is applied once more, and their keys that it lacks
 * stay. The edits lie in the scratch space, so the dump is not read again.
 */
export async function applyAndCarry(
  job: Job,
  base: State,
  found: FoundEdits,
  { date, previous, rerun }: Neighbours,
  options: CarryOptions,
): Promise<CarriedDump> {
  const asDumped = await applyDump(job, base, found);
  const mayCarry = options.carryMissing === true && options.allowShrink !== true;
  const facts = { source: found.dump.name, before: base, after: asDumped.state };
  const missing = mayCarry ? (objectToDay(facts, options.allowShrinkIn)?.groups ?? []) : [];
  const groups = rerun ? (rerun.carried ?? []).map(({ group }) => group) : missing;
  if (groups.length === 0) return { ...asDumped, carriedGroups: [] };

  const ranges = found.ranges.map(({ range, edits }) => ({ range, edits: { ...edits, carried: groups } }));
  const applied = await applyDump(job, base, { ...found, ranges });
  // The guard then refuses the dump as it is.
  if (2 * sum(applied.carried, ([, rows]) => rows) > applied.state.rows) return { ...asDumped, carriedGroups: [] };

  const carriedGroups = applied.carried.map(([group, rows]) => ({
    group,
    rows,
    since: previous?.carried?.find((each) => each.group === group)?.since ?? date,
  }));
  const level = meaningOf(base.settings).groups.at(0)?.name ?? 'group';
  const warnings = carriedGroups.map(
    ({ group, rows, since }) =>
      `The dump lacks ${plural(rows, 'row')} of ${level} ${group}, carried since ${since}. If they are really gone, --allow-shrink-in ${formatList([group])} deletes them.`,
  );
  return { ...applied, carriedGroups, warnings: [...applied.warnings, ...warnings] };
}
