import { addDigests, BaliseError, damaged, EMPTY_DIGEST, inParallel, sameKey, sameNames } from '#core';
import type { Job } from '#runtime';
import type { Dump } from '#sources';
import {
  isIntact,
  parquetFilesOf,
  viewOfDay,
  viewOfState,
  type Day,
  type DayRef,
  type State,
  type Store,
  type View,
} from '#store';
import { compareViews, emptied, transitionOf } from '../compare/plan.js';

// What it takes to run a stored date again, or to change a day that others follow.

export function dayExists(date: string, { name }: Dump): BaliseError {
  return new BaliseError(
    'DAY_EXISTS',
    `${date} is already stored, with other content than ${name}.`,
    'Check the date. To correct that day, pass --replace.',
  );
}

/** The same rows are the same day. A correction also cares about the columns, the settings, and damage to the day's files. */
export async function isAlreadyStored(
  store: Store,
  ref: DayRef,
  state: State,
  { replace }: { readonly replace?: boolean },
): Promise<boolean> {
  const stored = await store.day(ref);
  if (stored.digest !== state.digest || !sameKey(stored, state)) return false;
  if (replace !== true) return true;
  if (JSON.stringify([stored.columns, stored.settings]) !== JSON.stringify([state.columns, state.settings]))
    return false;
  const live = stored.date === store.calendar.at(-1)?.date ? (store.state?.files ?? []) : [];
  return (await inParallel([...parquetFilesOf(stored), ...live], (file) => isIntact(store.storage, file))).every(
    Boolean,
  );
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
  if (was?.digest === state.digest && sameKey(was, state) && sameNames(was.columns, state.columns)) return [];
  return [
    await redraft(
      job,
      await store.day(next),
      { ...viewOfState(state), digest: state.digest },
      await viewOfDay(store, next),
    ),
  ];
}

/** The same stored day, whose table is `after`, with its changes measured from another day before it, or from none. */
export async function redraft(
  job: Job,
  day: Day,
  before: (View & { digest: string }) | null,
  after: View,
): Promise<Day> {
  const continues = before !== null && sameKey(before, after);
  const opening = await compareViews(job, continues ? before : emptied(after), after);
  if (addDigests([continues ? before.digest : EMPTY_DIGEST, opening.effect.digest]) !== day.digest)
    throw damaged(`${day.date} no longer rebuilds to its digest.`);
  return { ...day, ...(await transitionOf(job, before, after, opening)) };
}
