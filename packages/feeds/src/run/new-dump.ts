import { BaliseError, formatBytes } from '#core';
import type { Store } from '#store';
import type { Feed } from '../config/config.js';
import { lastSeen, rememberDump } from '../state/last-seen.js';
import type { SeenDump } from '../state/ledger.js';
import type { KeptDump } from '../state/shelf.js';
import { fetchDump } from './fetch-dump.js';
import { nextRealDay } from './odd-date.js';
import type { FeedRun } from './turn.js';

// Whether what the publisher gives is a dump that the feed has not dealt with yet.

/** Puts a date's dump on the shelf, unless the publisher still has one that was seen before. */
export async function shelveIfNew(run: FeedRun, date: string, store: Store, force: boolean): Promise<void> {
  const { feed, shelf } = run;
  const next = feed.isDated ? undefined : nextRealDay(feed, store, date);
  if (next && date !== feed.schedule.today()) {
    if (shelf.latest(date)) return;
    throw new BaliseError(
      'USAGE',
      `The source has no {date}, so it cannot give ${date} now that ${next.date} is stored.`,
      'Store that day’s own file with `balise integrate`. If the later day is a slip, `balise undo` takes it back.',
    );
  }
  const remembered = await lastSeen(feed, shelf, store, date);
  const isDiscarded = shelf.dumps.some(({ state, sha256 }) => state === 'discarded' && sha256 === remembered?.sha256);
  const isWantedAgain = remembered?.wasDropped === true ? force || !isShelfFull(run) : force && isDiscarded;
  const seen = isWantedAgain ? null : remembered;
  const expected = { columns: store.manifest.spellings, mayBeEmpty: feed.options.delta === true };
  const dump = await fetchDump(run, date, force ? [] : (seen?.versions ?? []), expected);
  if (dump !== null) {
    await run.lease.confirm();
    const twin = twinOf(run, dump, force);
    const isCorrection = store.around(date).on !== undefined;
    if (twin === undefined && seen?.sha256 !== dump.sha256)
      return shelve(run, { ...dump, isCorrection, mayBeOf: lateDayBefore(feed, date, seen) });
    await shelf.removeFiles(dump.id);
    if (twin && feed.isDated) await shelf.save({ ...twin, versions: dump.versions });
    if (twin?.state !== 'new') await rememberDump(feed, shelf, dump, seen?.wasDropped);
  }
  if (seen?.wasDropped === true && seen.date === date) throw noRoom(run, date, 'It is still the same dump.');
}

/** A dump with the same bytes that was already judged, or is about to be. One at a date still to come does not count. */
function twinOf({ feed, shelf }: FeedRun, { sha256, date }: KeptDump, force: boolean): KeptDump | undefined {
  const { isDated, schedule, options } = feed;
  const counts = (kept: KeptDump): boolean => kept.date === date || (!isDated && !schedule.isAhead(kept.date, date));
  // Changes that come again after other changes take those back.
  const earlier = shelf.dumps.filter(counts).slice(options.delta === true ? -1 : 0);
  return earlier.find(
    (kept) => kept.sha256 === sha256 && kept.state !== 'stored' && !(force && kept.state === 'discarded'),
  );
}

/** If today's time has not come, the day before it whose late dump was the last one seen, earlier today. */
function lateDayBefore({ schedule, isDated, options }: Feed, date: string, seen: SeenDump | null): string | undefined {
  const isAfterLateDay = seen?.fetchedOn === date && seen.date !== date && seen.date === schedule.lastDue();
  return isAfterLateDay && !isDated && options.delta !== true ? seen.date : undefined;
}

async function shelve({ feed, shelf }: FeedRun, dump: KeptDump): Promise<void> {
  await shelf.save(dump);
  // The same bytes, kept under an odd date, now have their true one.
  for (const kept of feed.isDated ? [] : shelf.undecided)
    if (kept.sha256 === dump.sha256 && feed.schedule.isAhead(kept.date, dump.date)) await shelf.remove(kept);
}

export function isShelfFull({ feed, shelf }: FeedRun): boolean {
  return shelf.bytes >= feed.maxHeldBytes;
}

export function noRoom({ feed, shelf }: FeedRun, date: string, why: string): BaliseError {
  return new BaliseError(
    'DISK',
    `The dump of ${date} is refused, and cannot be kept: those in ${shelf.folder.location} take ${formatBytes(shelf.bytes)}, and the feed’s maxHeld is ${formatBytes(feed.maxHeldBytes)}. ${why}`,
    '`balise status` lists them. Accept or discard some, or raise maxHeld, and the next run fetches it again.',
  );
}
