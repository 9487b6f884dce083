import { guard, inParallel, sameKey, Tally, topGroupsOf } from '#core';
import type { Job } from '#runtime';
import type { Dump, Fetched } from '#sources';
import {
  emptyState,
  hasAllRows,
  isSameDump,
  sameRows,
  viewsOfState,
  type Day,
  type Draft,
  type HashIndex,
  type State,
  type Store,
} from '#store';
import { transitionOf } from '../compare/plan.js';
import { calendarFindings } from '../guard/calendar.js';
import { filledOn, olderDayLike, refuseUnchanged } from '../guard/earlier-days.js';
import { checkNotCopies } from '../guard/file-copies.js';
import type { DayOptions } from '../jobs.js';
import { stateOf } from '../rebuild/plan.js';
import { applyDump } from './apply-dump.js';
import { applyAndCarry } from './carry.js';
import { runAgain, underProfile } from './change-of-profile.js';
import { checkDelta, checkNoDeltaFollows, deltaOf } from './change-only.js';
import { dayExists, isAlreadyStored, redraft, redraftAfter } from './corrections.js';
import { intakeOf, withEarlierFiles } from './describe-day.js';
import { findEdits } from './find-edits.js';
import { withDepartmentFilter } from './group-filter.js';
import { nextIndex } from './next-index.js';
import { checkHorizon, prepareDay, unknownNames } from './prepare-day.js';

export interface Drafted {
  readonly day: Day;
  /** Null if the day is already stored with this content. */
  readonly draft: Draft | null;
}

/** All that one day takes short of the commit, be it the next day, a correction of a stored one, or a missed one. */
export async function draftDay(
  given: Job,
  store: Store,
  date: string,
  fetched: Fetched,
  options: DayOptions,
): Promise<Drafted> {
  const { before, on, after } = store.around(date);
  const [previous, stored] = await inParallel([before, on], async (day) => day && store.day(day));
  // Only the last day's rows and index are wanted in the store.
  const job = after ? given.using({ prefix: null }) : given;

  // Prepare.
  checkHorizon(store, date);
  if (on === undefined) await checkNoDeltaFollows(store, date);
  const delta = deltaOf(options);
  const dump = await prepareDay(job, store, date, fetched, options);
  const yesterday = before ? await underProfile(job, await stateOf(job, store, before), dump.settings) : null;
  if (delta) checkDelta(date, dump, yesterday, options);
  // A further change-only file of a stored day starts from that day.
  const addedTo = delta && options.addsToDay === true && options.replace === true ? on : undefined;
  const start = addedTo ? await underProfile(job, await stateOf(job, store, addedTo), dump.settings) : yesterday;
  const base = start && sameKey(start, dump) ? start : emptyState(dump.settings);
  const baseHasAllRows = before === undefined || (await hasAllRows(store, addedTo ?? before));

  // Scan, reduce and collect; then patch. A change-only file is read whole, and leaves no index.
  const found = await (delta
    ? findEdits(job.using({ prefix: null }), dump, base, null, options)
    : findEdits(job, withDepartmentFilter(dump), base, baseHasAllRows ? indexFor(store, base, dump) : null, options));
  const rerun = options.replace === true ? undefined : stored;
  const patched = delta
    ? { ...(await applyDump(job, base, found, delta)), carriedGroups: [] }
    : await applyAndCarry(job, base, found, { date, previous, rerun }, options);
  const { state, effect, carriedGroups } = patched;
  if (on && stored && (await isAlreadyStored(store, on, state, options)))
    return { day: runAgain(stored, dump.settings), draft: null };
  if (on && options.replace !== true) throw dayExists(date, dump);
  if (options.unlessUnchanged === true && previous)
    refuseUnchanged(dump.name, [previous, await store.day(store.dayAt())], state, carriedGroups);
  await checkNoDeltaFollows(store, date);

  // Guard.
  if (!delta) checkNotCopies(dump, { rows: state.rows, duplicates: patched.duplicates }, previous, options.duplicates);
  const intake = intakeOf(found, patched, delta);
  const unknownIgnored = unknownNames(found.dump, options.ignore ?? []);
  const facts = {
    source: dump.name,
    before: start,
    replacedRows: before === undefined ? (on?.rows ?? null) : null,
    after: state,
    effect,
    rejected: intake.rejected,
    unknownIgnored,
    isChangeOnly: delta !== undefined,
    isUnchanged: previous !== undefined && sameKey(previous, state) && isSameDump(previous, state),
    filledBefore: filledOn(base !== start ? undefined : addedTo ? stored : previous),
    sameAs: previous && !delta ? await olderDayLike(store, previous, state, intake.source.textBytes) : null,
  };
  const findings = [...patched.findings, ...guard(facts, options), ...calendarFindings(date, state, on, after)];

  // Describe the day, for the commit.
  const transition = await transitionOf(job, yesterday && viewsOfState(yesterday), state, patched);
  const { settings, columns, rows, keys, digest } = state;
  const summary = {
    settings,
    columns,
    rows,
    keys,
    digest,
    allRows: delta === undefined || baseHasAllRows,
    groups: topGroupsOf(state.groups),
    filled: Tally.sum([facts.filledBefore, effect.signs.filled]),
  };
  const own: Day = { date, ...summary, ...transition, ...intake, allowShrink: options.allowShrink === true, findings };
  const day =
    addedTo && stored && yesterday
      ? await redraft(job, withEarlierFiles(own, stored), viewsOfState(yesterday), viewsOfState(state))
      : own;
  const kind = on ? 'replace' : after ? 'insert' : 'integrate';
  if (after === undefined)
    return {
      day,
      draft: {
        kind,
        days: [day],
        state,
        index: delta ? undefined : await nextIndex(job, found, patched.remarkedKeys, options),
      },
    };
  return {
    day,
    draft: { kind, days: [day, ...(await redraftAfter(job, store, after, on, state))], state: store.state },
  };
}

/** An index holds only for the table that it was made with, and under the same rule for repeated keys. */
function indexFor({ state, manifest }: Store, base: State, { settings }: Dump): HashIndex | null {
  const holds = state !== null && sameRows(state, base) && sameKey(state, base) && base.files.length > 0;
  return holds && state.settings.duplicates === settings.duplicates ? manifest.index : null;
}
