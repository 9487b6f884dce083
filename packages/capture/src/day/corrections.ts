import { BaliseError, sameKey, sameNames } from '#core';
import type { Job } from '#runtime';
import type { Dump } from '#sources';
import {
  isLost,
  isRewritten,
  isSameDump,
  parquetFilesOf,
  rowFilesOf,
  sameRows,
  settingsOf,
  viewsOfDay,
  viewsOfState,
  type CalendarDay,
  type Day,
  type DayRef,
  type State,
  type Store,
} from '#store';
import { refuseUnchanged } from '../guard/earlier-days.js';
import { noteDamage } from '../mend/stand-ins.js';
import { redraft } from '../rebuild/redraft.js';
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
    { flags: '--replace' },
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
  const own = [...parquetFilesOf(stored), ...(stored.date === store.dayAt().date ? rowFilesOf(store.state) : [])];
  await noteDamage(store, own);
  return !own.some(store.damage.has) && !isRewritten(stored);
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
    refuseUnchanged(
      dump.name,
      [previous, (await store.damage.unlessDamaged(store.day(store.dayAt()))) ?? undefined],
      state,
      intake?.carried ?? [],
    );
  await checkNoChangeOnlyFollows(store, date);
  return null;
}

/** The next day, measured from a day that has changed. After a day whose rows are as they were, it holds as it is. */
export async function redraftAfter(
  job: Job,
  store: Store,
  next: CalendarDay,
  replaced: DayRef | undefined,
  state: State,
): Promise<Day[]> {
  const was = replaced && (await store.damage.unlessDamaged(store.listed(replaced)));
  const isAsItWas = was && sameRows(was, state) && sameKey(was, state) && sameNames(was.columns, state.columns);
  if (isAsItWas === true && next.followsLoss !== true) return [];
  // A lost day cannot be measured again, and need not be if it still follows the same rows.
  if (replaced && (await isLost(store, next)) && (await store.entryDay(replaced)).digest === state.digest) return [];
  return [await redraft(job, await store.day(next), viewsOfState(state), await viewsOfDay(store, next))];
}
