import { meaningOf, type Meaning, type Settings } from '#core';
import type { Storage } from '#storage';
import { checkUnbroken, type DataFile, type Store } from '#store';

/** A day's changes under one key. A day that changes the key has two sets: the old key's, then the new one's. */
export interface ChangeSet {
  /** Its day's position in the calendar. */
  readonly day: number;
  readonly date: string;
  /** Sets are numbered in order of time. */
  readonly order: number;
  readonly settings: Settings;
  readonly files: readonly DataFile[];
  /** The set inserts or deletes a whole table, at one end of an era. */
  readonly isWhole: boolean;
  /** Whether the set's changes can bring an identity to a key, and take one from a key. */
  readonly mayBring: boolean;
  readonly mayTake: boolean;
}

export async function changeSetsOf(store: Store): Promise<ChangeSet[]> {
  checkUnbroken(store.calendar);
  const listed = await store.allListed(store.calendar);
  return store.calendar.flatMap((ref, day): ChangeSet[] => {
    const [{ closing, changes, settings }, { startsEra, inserts, updates, deletes }] = [listed[day], ref];
    const own = {
      day,
      date: ref.date,
      order: 2 * day + 1,
      settings,
      files: changes,
      isWhole: startsEra,
      mayBring: startsEra || inserts + updates > 0,
      mayTake: !startsEra && deletes + updates > 0,
    };
    if (closing.length === 0 || day === 0) return [own];
    const old = listed[day - 1].settings;
    return [{ ...own, order: 2 * day, settings: old, files: closing, mayBring: false, mayTake: true }, own];
  });
}

/** A day's meaning, but with the last day's identity first, so that a profile given late applies to earlier days. */
export function meaningInHistory(settings: Settings, latest: Settings): Meaning {
  const [own, { identity }] = [meaningOf(settings), meaningOf(latest)];
  return {
    ...own,
    identity: identity && { ...identity, sources: [...identity.sources, ...(own.identity?.sources ?? [])] },
  };
}

/** What a history is read from. */
export interface Past {
  readonly storage: Storage;
  readonly sets: readonly ChangeSet[];
  /** The last day's settings. */
  readonly latest: Settings;
  readonly signal: AbortSignal;
}

/** In a recoding, the most stored days by which the new key may follow the old key's deletion, or precede it. */
export const GAP_DAYS = 31;
const OVERLAP_DAYS = 7;

/** Whether a row that came in one set may be taking over from a key that only went in a later one. */
export function mayOverlap(came: ChangeSet, left: ChangeSet): boolean {
  return !came.isWhole && !left.isWhole && left.day - came.day <= OVERLAP_DAYS;
}

/** The sets that may hold the other half of a recoding, likeliest first: the same day, earlier days, then later days. */
export function setsAround(sets: readonly ChangeSet[], half: ChangeSet, hasLeft: boolean): ChangeSet[] {
  const mayPair = (came: ChangeSet, left: ChangeSet): boolean =>
    came.order >= left.order ? came.day - left.day <= GAP_DAYS : mayOverlap(came, left);
  const rank = ({ day }: ChangeSet): number => (day > half.day ? GAP_DAYS : 0) + Math.abs(day - half.day);
  return sets
    .filter((set) => (hasLeft ? set.mayBring && mayPair(set, half) : set.mayTake && mayPair(half, set)))
    .sort((a, b) => rank(a) - rank(b));
}
