import { addDigests, BaliseError, mayHaveLocalities, sameGroups, sameKey, sameNames, type Shape } from '#core';
import type { Job } from '#runtime';
import {
  emptyState,
  filesIn,
  furtherOfState,
  groupCountsOf,
  rangesOf,
  stepsOf,
  viewOfState,
  viewsOfState,
  type Day,
  type Layers,
  type State,
} from '#store';
import { transitionOf } from './compare/plan.js';
import { checkCounts } from './day/apply-dump.js';
import { underProfile } from './day/change-of-profile.js';
import type { CopiedChanges } from './patch/copied-edits.js';
import type { RangeEdits } from './patch/edit-source.js';
import { finishPatch, patchRanges } from './patch/plan.js';
import { localitiesOf } from './rebuild/plan.js';
import { redraft } from './rebuild/redraft.js';
import { inspectChanges, withGroupDigests } from './survey/plan.js';

// Another store's day takes the place of a dump: its changes are patch's edits. So a copy writes all its own files, and takes
// their digest itself.

/** A day, with its table. */
export interface WholeDay {
  readonly day: Day;
  readonly state: State;
}

/** A day of another store, with just what a copy keeps of it. */
export interface GivenDay
  extends Shape, CopiedChanges, Pick<Day, 'date' | 'startsEra' | 'source' | 'allRows' | 'carried' | 'origin'> {
  /** The other store, for messages. */
  readonly from: string;
  /** What it gives as the digests of the chosen groups' rows and further rows. Null if its changes must tell, and so are all here. */
  readonly digests: readonly string[] | null;
}

function rangesOfChanges(
  job: Job,
  base: State,
  { changes, further, choice, settings: { key } }: GivenDay,
): RangeEdits[] {
  const layersOf = (own: typeof changes, stored: typeof changes): Layers =>
    base.rows === 0
      ? { key, base: own, baseShape: null, steps: [] }
      : { key, base: stored, baseShape: base, steps: stepsOf({ changes: own }, false) };
  return rangesOf([layersOf(changes, base.files), layersOf(further, [])], job.run.sizes.rangeBytes).map((range) => ({
    range,
    edits: {
      inputs: [],
      prefix: 0,
      covers: { changes: filesIn(changes, range), further: filesIn(further, range), choice },
    },
  }));
}

function digestsOf(state: State): string[] {
  return [state.digest, furtherOfState(state).digest];
}

function notProven({ date, from }: GivenDay, why: string): BaliseError {
  return new BaliseError(
    'SOURCE_UNREADABLE',
    `${date} of ${from} cannot be proven: ${why}.`,
    'Nothing of that day was stored. Ask its publisher to run `balise verify --deep`.',
  );
}

/** Applies a day's changes to the day before, and refuses rows that do not have the other store's digest. */
export async function copyDay(job: Job, before: WholeDay | null, given: GivenDay): Promise<WholeDay> {
  const { date, settings, columns, source, allRows, carried, origin, choice } = given;
  const continued = given.startsEra ? null : before;
  if (continued && !sameKey(continued.state, given)) throw notProven(given, 'it has another key than the day before');
  const base = continued ? await underProfile(job, continued.state, settings) : emptyState(settings);
  const moves = await inspectChanges(job, [given.changes, given.further], settings, given.digests ? null : choice);
  const patched = await finishPatch(job, base, await patchRanges(job, base, given, rangesOfChanges(job, base, given)));
  const { state, effect } = patched;
  checkCounts(patched);

  const own = digestsOf(state);
  const wanted = given.digests ?? digestsOf(base).map((digest, part) => addDigests([digest, moves[part]]));
  const part = own.findIndex((digest, i) => digest !== wanted[i]);
  if (part >= 0) throw notProven(given, `its changes lead to the digest ${own[part]}, and not to ${wanted[part]}`);

  const counted = continued === null ? 0 : sameNames(base.columns, columns) ? continued.day.localities : undefined;
  const countLocalities = async (): Promise<number> =>
    counted === undefined ? localitiesOf(job, viewOfState(state)) : counted + effect.localities;
  // A whole table that follows a day under the same key, as after a prune, is measured from that day below.
  const isMeasuredAgain = before !== null && continued === null && sameKey(before.state, state);
  const views = before && viewsOfState(before.state);
  const { rows, keys, digest } = state;
  const described: Day = {
    ...{ date, settings, columns, rows, keys, digest, allRows, carried, origin, source },
    ...groupCountsOf(state),
    localities: mayHaveLocalities(state) ? await countLocalities() : undefined,
    ...(await transitionOf(job, isMeasuredAgain ? null : views, state, patched)),
    duplicates: rows + furtherOfState(state).rows - keys,
    rejected: 0,
    multiline: 0,
    rejects: [],
    allowShrink: false,
    findings: [],
  };
  const earlier = continued === null ? [] : sameGroups(continued.state, state) ? continued.day.groupDigests : undefined;
  const day = await withGroupDigests(job, described, state, earlier);
  return { day: isMeasuredAgain ? await redraft(job, day, views, viewsOfState(state)) : day, state };
}
