import { BaliseError, checkDate, inParallel } from '#core';
import type { Control } from '#runtime';
import { Store } from '#store';
import { placesOf, type Place } from './config/places.js';
import type { DecisionOptions } from './jobs.js';
import { feedFolderOf, withFeedLock, type Turn } from './state/feed-folder.js';
import { Shelf } from './state/shelf.js';

// What `accept` and `discard` share: finding the feed that a date is about.

/** A feed, or a store alone, as it stands. */
export interface Standing {
  readonly place: Place;
  readonly store: Store;
  readonly shelf: Shelf;
}

async function standingOf(place: Place): Promise<Standing> {
  const [store, shelf] = await Promise.all([Store.open(place.store), Shelf.open(feedFolderOf(place.store))]);
  return { place, store, shelf };
}

/**
 * Runs `work` on the one feed that keeps a dump of the date, with that feed locked. If none does, it is the one for which
 * `appliesWithNoDump` holds. Troubles with the lock are added to the result's warnings.
 */
export async function decide<Result extends { readonly warnings: readonly string[] }>(
  { date, feed, config, store }: DecisionOptions,
  control: Control,
  appliesWithNoDump: (standing: Standing) => boolean,
  work: (standing: Standing, turn: Turn) => Promise<Result>,
): Promise<Result> {
  checkDate(date);
  const keepsDump = ({ shelf }: Standing): boolean => shelf.undecided.some((dump) => dump.date === date);
  const all = await inParallel(await placesOf({ config, store, feeds: feed === undefined ? [] : [feed] }), standingOf);
  const concerned = all.filter(all.some(keepsDump) ? keepsDump : appliesWithNoDump);
  const names = (list: readonly Standing[]): string => list.map(({ place }) => place.name).join(', ');
  const none = new BaliseError(
    'NO_SUCH_DAY',
    `No dump of ${date} is kept for ${names(all)}.`,
    '`balise status` lists those that are, and the groups that are carried.',
  );
  if (concerned.length === 0) throw none;
  if (concerned.length > 1)
    throw new BaliseError('USAGE', `${date} waits for a decision in several feeds.`, `Name one: ${names(concerned)}.`);
  const [{ place, shelf }] = concerned;
  const lockWarnings: string[] = [];
  const result = await withFeedLock(shelf.folder, control, lockWarnings, async (turn) => {
    const standing = await standingOf(place);
    if (!keepsDump(standing) && !appliesWithNoDump(standing)) throw none;
    return work(standing, turn);
  });
  return { ...result, warnings: [...lockWarnings, ...result.warnings] };
}
