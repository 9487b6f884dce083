import { addDigests, BaliseError, damaged, EMPTY_DIGEST, inParallel, sameKey, sameNames } from '#core';
import type { Job } from '#runtime';
import type { Dump } from '#sources';
import {
  furtherOfDay,
  isIntact,
  isSameDump,
  parquetFilesOf,
  rowFilesOf,
  sameRows,
  settingsOf,
  viewsOfDay,
  viewsOfState,
  type Day,
  type DayRef,
  type State,
  type Store,
  type Views,
} from '#store';
import { compareFurtherRows, compareViews, emptied, transitionOf, type Comparison } from '../compare/plan.js';
import { refuseUnchanged } from '../guard/earlier-days.js';
import type { AppliedDump } from './apply-dump.js';
import { runAgain } from './change-of-profile.js';
import { checkNoChangeOnlyFollows } from './change-only.js';
import type { DayContext } from './dump-kind.js';

// What it takes to run a stored date again, or to change a day that others follow.

function dayExists(date: string, { name }: Dump): BaliseError {
  return new BaliseError(
    'DAY_EXISTS',
    `${date} is already stored, with other content than ${name}.`,
    'Check the date. To correct that day, pass --replace.',
  );
}

/** The same rows are the same day. A correction also cares about the columns, the settings, and damage to the day's files. */
async function isAlreadyStored(
  store: Store,
  ref: DayRef,
  state: State,
  { replace }: { readonly replace?: boolean },
): Promise<boolean> {
  const stored = await store.day(ref);
  if (!isSameDump(stored, state) || !sameKey(stored, state)) return false;
  if (replace !== true) return true;
  // A day from before format 3 gains the further rows that it had only counted.
  if (!sameRows(stored, state)) return false;
  if (JSON.stringify([stored.columns, settingsOf(stored)]) !== JSON.stringify([state.columns, state.settings]))
    return false;
  const live = stored.date === store.calendar.at(-1)?.date ? rowFilesOf(store.state) : [];
  return (await inParallel([...parquetFilesOf(stored), ...live], (file) => isIntact(store.storage, file))).every(
    Boolean,
  );
}

/** The stored day, if the patched table is just that day again. Refuses a table that may not take its date's place. */
export async function storedAlready(
  context: DayContext,
  dump: Dump,
  { state, intake }: AppliedDump,
): Promise<Day | null> {
  const { store, date, options, on, previous, stored } = context;
  if (on && stored && (await isAlreadyStored(store, on, state, options))) return runAgain(stored, dump.settings);
  if (on && options.replace !== true) throw dayExists(date, dump);
  if (options.unlessUnchanged === true && previous)
    refuseUnchanged(dump.name, [previous, await store.day(store.dayAt())], state, intake?.carried ?? []);
  await checkNoChangeOnlyFollows(store, date);
  return null;
}

/** The next day, measured from a day that has changed. After a day whose rows are as they were, it holds as it is. */
export async function redraftAfter(
  job: Job,
  store: Store,
  next: DayRef,
  replaced: DayRef | undefined,
  state: State,
): Promise<Day[]> {
  const was = replaced && (await store.day(replaced));
  if (was && sameRows(was, state) && sameKey(was, state) && sameNames(was.columns, state.columns)) return [];
  return [await redraft(job, await store.day(next), viewsOfState(state), await viewsOfDay(store, next))];
}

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
  return { ...day, ...(await transitionOf(job, before, day, { ...opening, further })) };
}
