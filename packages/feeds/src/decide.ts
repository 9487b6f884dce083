import { BaliseError, checkDate, inParallel, type Findings } from '#core';
import type { Control } from '#runtime';
import { Store } from '#store';
import { feedFolderOf } from '#upkeep';
import { placesOf, type FeedOrStore } from './config/places.js';
import type { DecisionOptions } from './jobs.js';
import { takeTurn, THIS_PROCESS, type Turn } from './run/turn.js';
import { Shelf } from './state/shelf.js';

// What `accept` and `discard` share: finding the feed that a date is about.

/** A feed, or a store alone, as it stands. */
export interface Standing {
  readonly place: FeedOrStore;
  readonly store: Store;
  readonly shelf: Shelf;
}

async function standingOf(place: FeedOrStore): Promise<Standing> {
  const [store, shelf] = await Promise.all([Store.open(place.store), Shelf.open(feedFolderOf(place.store))]);
  return { place, store, shelf };
}

/** Runs `work` in a turn of the one feed that keeps a dump of the date, or else of the one for which `appliesWithNoDump` holds. */
export async function decide<Result extends object>(
  { date, feed, config, store }: DecisionOptions,
  control: Control,
  appliesWithNoDump: (standing: Standing) => boolean,
  work: (turn: Turn, store: Store) => Promise<Result>,
): Promise<Result & Findings> {
  checkDate(date);
  const keepsDump = ({ shelf }: Standing): boolean => shelf.undecidedOn(date).length > 0;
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
  const [{ place }] = concerned;
  return takeTurn(place, THIS_PROCESS, control, async (turn) => {
    const standing = { place, shelf: turn.shelf, store: await Store.open(place.store) };
    if (!keepsDump(standing) && !appliesWithNoDump(standing)) throw none;
    return work(turn, standing.store);
  });
}
