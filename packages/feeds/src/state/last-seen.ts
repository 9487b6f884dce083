import { redactUrl, sha256 } from '#core';
import { Store } from '#store';
import type { Feed } from '../config/config.js';
import { wordsOf } from '../config/sources.js';
import { readLedger, updateLedger, type SeenDump } from './ledger.js';
import type { KeptDump, Shelf } from './shelf.js';

/** The dump that the publisher last gave for a date, or for any date if the source has no `{date}`. Null if none is known. */
export async function lastSeen(feed: Feed, shelf: Shelf, store: Store, date: string): Promise<SeenDump | null> {
  const { seen } = await readLedger(shelf.folder);
  const isAboutDate = feed.isDated ? seen?.date === date : !feed.schedule.isAhead(seen?.date ?? date, date);
  if (seen && isAboutDate && stillHolds(seen, feed, store)) return seen;
  const kept = feed.isDated ? shelf.latest(date) : undefined;
  return kept === undefined || kept.state === 'stored' ? null : kept;
}

/** After an `undo`, the dump of the day that was taken back is wanted again. */
function stillHolds({ lastDay, under }: SeenDump, feed: Feed, store: Store): boolean {
  if (lastDay !== undefined) return lastDay === null || store.around(lastDay).on !== undefined;
  return (
    under === sha256(JSON.stringify([feed.sources.flatMap(wordsOf).map(redactUrl).map(feed.hide), store.state?.digest]))
  );
}

/** Notes a dump that has been dealt with. */
export async function rememberDump(feed: Feed, shelf: Shelf, dump: KeptDump, wasDropped?: boolean): Promise<void> {
  const { date, versions } = dump;
  // A dated source is asked again for a stored day only on that very date, so an earlier day must not displace today's.
  if (feed.isDated && date !== feed.schedule.today()) return;
  const lastDay = (await Store.open(feed.store)).calendar.at(-1)?.date ?? null;
  const seen = { date, versions, sha256: dump.sha256, fetchedOn: feed.schedule.today(), lastDay, wasDropped };
  await updateLedger(shelf.folder, () => ({ seen }));
}
