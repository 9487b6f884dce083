import { BaliseError, inParallel, sameKey } from '#core';
import { isSameDump, type Carried, type Day, type State, type Store } from '#store';

// What the guard needs to know of the days before a dump, all of it from their descriptors.

/** A table of fixed size has thousands of days with as many rows. Only so many descriptors are read. */
const MOST_DAYS = { ofSameRows: 30, ofSameText: 400 };

/** The latest day before `previous` that has this content; null if there is none, or if `previous` has it too. */
export async function olderDayLike(
  store: Store,
  previous: Day,
  { rows, digest }: State,
  textBytes: number,
): Promise<string | null> {
  if (previous.digest === digest) return null;
  const alike = store.calendar.filter((day) => day.date < previous.date && day.rows === rows);
  const suspects = new Set([
    ...alike.filter(({ sourceBytes }) => sourceBytes === textBytes).slice(-MOST_DAYS.ofSameText),
    ...alike.slice(-MOST_DAYS.ofSameRows),
  ]);
  const same = await inParallel([...suspects], async (day) =>
    (await store.damage.unlessDamaged(store.listed(day)))?.digest === digest ? [day.date] : [],
  );
  return same.flat().sort().at(-1) ?? null;
}

/** Refuses a dump that brings nothing new since one of these days. */
export function refuseUnchanged(
  source: string,
  days: readonly (Day | undefined)[],
  state: State,
  carried: readonly Carried[],
): void {
  const groupsOf = (list: readonly Carried[] = []): string => JSON.stringify(list.map(({ group }) => group));
  const same = days.find(
    (day) =>
      day !== undefined && isSameDump(day, state) && sameKey(day, state) && groupsOf(day.carried) === groupsOf(carried),
  );
  if (same)
    throw new BaliseError(
      'UNCHANGED',
      `${source} is the same as ${same.date}.`,
      'Try again once the publisher has updated it.',
    );
}
