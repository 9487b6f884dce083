import { integrate, type IntegrateOptions, type IntegrateResult } from '#capture';
import { BaliseError, checkDate, inParallel, sum } from '#core';
import type { Control } from '#runtime';
import { Store } from '#store';
import type { DumpOptions } from './config/config.js';
import { placesOf, type Place, type PlaceOptions } from './config/places.js';
import { Judge, optionsFor, THIS_PROCESS, type Judgement } from './run/judge.js';
import { feedFolderOf, withFeedLock } from './state/feed-folder.js';
import { Shelf, type KeptDump } from './state/shelf.js';

export interface DiscardOptions extends Omit<PlaceOptions, 'feeds'> {
  readonly date: string;
  /** Needed only if several feeds keep a dump of that date. */
  readonly feed?: string;
}

export interface AcceptOptions extends DiscardOptions, DumpOptions {
  readonly dryRun?: boolean;
}

export interface AcceptResult extends IntegrateResult {
  /** What became of the later dumps that were kept. */
  readonly later: readonly { readonly date: string; readonly status: Judgement['status'] }[];
}

export interface DiscardResult {
  readonly date: string;
  /** How many dumps of that date were removed, and their size. */
  readonly dumps: number;
  readonly bytes: number;
}

/** Runs `work` on the dumps that are kept for a date, in the order fetched, with their feed locked. */
async function withDumpsOf<T>(
  { date, feed, config, store }: DiscardOptions,
  work: (dumps: KeptDump[], shelf: Shelf, place: Place) => Promise<T>,
): Promise<T> {
  checkDate(date);
  const keptOn = (shelf: Shelf): KeptDump[] =>
    shelf.dumps.filter((dump) => dump.date === date && dump.state !== 'discarded');
  const places = await placesOf({ config, store, feeds: feed === undefined ? [] : [feed] });
  const shelves = await inParallel(places, (place) => Shelf.open(feedFolderOf(place.store)));
  const keeping = places.filter((_, i) => keptOn(shelves[i]).length > 0);
  const names = (list: readonly Place[]): string => list.map(({ name }) => name).join(', ');
  const none = new BaliseError(
    'NO_SUCH_DAY',
    `No dump of ${date} is kept for ${names(places)}.`,
    '`balise status` lists those that are.',
  );
  if (keeping.length === 0) throw none;
  if (keeping.length > 1)
    throw new BaliseError('USAGE', `Several feeds keep a dump of ${date}.`, `Name one: ${names(keeping)}.`);
  const folder = feedFolderOf(keeping[0].store);
  return withFeedLock(folder, async () => {
    const shelf = await Shelf.open(folder);
    if (keptOn(shelf).length === 0) throw none;
    return work(keptOn(shelf), shelf, keeping[0]);
  });
}

/** Stores a date's last kept dump, never strictly, then tries the later ones in order, as the feed would. */
export function accept(options: AcceptOptions, control: Control = {}): Promise<AcceptResult> {
  const placing = ['config', 'feed', 'store', 'date'];
  const given = Object.entries(options).filter(([name, value]) => value !== undefined && !placing.includes(name));
  const flags: Partial<IntegrateOptions> = { ...Object.fromEntries(given), strict: false };
  return withDumpsOf(options, async (dumps, shelf, place) => {
    const dump = dumps[dumps.length - 1];
    // A dry run tells no one, and leaves the shelf alone.
    if (options.dryRun === true)
      return { ...(await integrate({ ...optionsFor(place, shelf, dump), ...flags }, control)), later: [] };
    const judge = new Judge(place, shelf, THIS_PROCESS, control);
    const result = await judge.store(dump, flags);

    const held = shelf.held(await Store.open(place.store));
    const waiting = shelf.dumps.filter(
      (each) =>
        each.date > dump.date && (held.includes(each) || (each.state === 'carried' && dump.state === 'carried')),
    );
    const later = await inParallel(
      waiting,
      async (each) => ({ date: each.date, status: (await judge.judge(each)).status }),
      1,
    );
    const undelivered = (await judge.notices?.deliver(control.signal)) ?? [];
    return { ...result, later, warnings: [...result.warnings, ...undelivered] };
  });
}

/** Removes the dumps that are kept for a date. The feed will not fetch the same ones again. */
export function discard(options: DiscardOptions): Promise<DiscardResult> {
  return withDumpsOf(options, async (dumps, shelf) => {
    for (const dump of dumps) {
      await shelf.save({ ...dump, state: 'discarded', reason: undefined });
      await shelf.removeFiles(dump.id);
    }
    return { date: options.date, dumps: dumps.length, bytes: sum(dumps, ({ bytes }) => bytes) };
  });
}
