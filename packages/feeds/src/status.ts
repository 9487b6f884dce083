import { BaliseError, formatList, inParallel, plural } from '#core';
import { Store, type Carried } from '#store';
import { isBackup, type Feed } from './config/config.js';
import { placesOf, type Place } from './config/places.js';
import { dateAt, DAY_MS, daysBetween } from './config/schedule.js';
import { parseDuration } from './config/units.js';
import type { StatusOptions } from './jobs.js';
import { feedFolderOf } from './state/feed-folder.js';
import { readLedger, type TargetNote } from './state/ledger.js';
import { missingDays } from './state/missing-days.js';
import { Shelf, type KeptDump } from './state/shelf.js';

/** No zone is further ahead of UTC. */
const EARLIEST_ZONE = 'Etc/GMT-14';
/** A group that is carried for longer is more than an outage to sit out. */
const CARRIED_DAYS = 7;

export interface TargetStatus {
  readonly target: string;
  /** The day that it had after its last sync, and how many stored days have come since. */
  readonly date: string | null;
  readonly lag: number;
  readonly upToDate: boolean;
  readonly error: string | null;
}

export interface FeedStatus {
  readonly name: string;
  readonly store: string;
  readonly lastDay: string | null;
  readonly held: readonly string[];
  /** Recent days that should be stored, and that later days have passed over. */
  readonly missing: readonly string[];
  /** The groups that the last day carries. */
  readonly carried: readonly Carried[];
  /** Every dump that is kept until it is accepted or discarded, held or not. */
  readonly dumps: readonly (Pick<KeptDump, 'date' | 'state' | 'bytes' | 'reason'> & {
    readonly sources: readonly string[];
  })[];
  readonly targets: readonly TargetStatus[];
  /** Why it is not `ok`. */
  readonly problems: readonly string[];
}

export interface StatusResult {
  readonly ok: boolean;
  readonly feeds: readonly FeedStatus[];
}

function maxAgeMsOf(maxAge: string): number {
  const maxAgeMs = parseDuration(maxAge);
  if (maxAgeMs !== null) return maxAgeMs;
  throw new BaliseError(
    'USAGE',
    `--max-age cannot be ${JSON.stringify(maxAge)}.`,
    'Give a length of time, such as 36h or 8d.',
  );
}

function ageProblems(lastDay: string | null, feed: Feed | null, maxAge: string): string[] {
  const oldest = Math.max(0, Date.now() - maxAgeMsOf(maxAge));
  const zone = feed?.schedule.timezone;
  if (lastDay === null) return ['No day is stored.'];
  if (lastDay > dateAt(Date.now(), zone ?? EARLIEST_ZONE)) return [`The last day, ${lastDay}, is in the future.`];
  return lastDay <= dateAt(oldest, zone ?? 'UTC') ? [`The last day, ${lastDay}, began over ${maxAge} ago.`] : [];
}

/** With no schedule to say which days should be there, a gap counts only if it is longer than the age allowed. */
function gapsOf(place: Place, store: Store, shelf: Shelf, maxAge: string): string[] {
  return missingDays(place, store, shelf).filter((day) => {
    const { before, after } = store.around(day);
    const gapMs = daysBetween(before?.date ?? day, after?.date ?? day) * DAY_MS;
    return place.feed?.hasSchedule === true || gapMs > maxAgeMsOf(maxAge);
  });
}

function carriedProblems(carried: readonly Carried[], lastDay: string, feed: Feed | null): string[] {
  return carried.flatMap(({ group, rows, since }) => {
    const days = daysBetween(since, lastDay) + 1;
    const command = ['balise accept', since, ...(feed ? [feed.name] : []), '--allow-shrink-in', formatList([group])];
    return days > CARRIED_DAYS
      ? [
          `${plural(rows, 'row')} of ${group} have been carried for ${days} days. If they are really gone, run \`${command.join(' ')}\`.`,
        ]
      : [];
  });
}

/** The stored days that were added or corrected after a backup's last sync. A prune or a repair changes no day's rows. */
async function daysNewerThan(store: Store, note: TargetNote): Promise<string[]> {
  const synced = note.commit ?? store.around(note.date ?? '').on?.commit ?? 0;
  const written = store.calendar.filter(({ date, commit }) => commit > synced && date <= (note.date ?? ''));
  const kinds = await inParallel(written, async ({ commit }) => (await store.entry(commit)).kind);
  return written.filter((_, i) => kinds[i] !== 'prune' && kinds[i] !== 'repair').map(({ date }) => date);
}

async function targetStatus(store: Store, note: TargetNote, url: string): Promise<TargetStatus> {
  const { name: target, date, digest, error = null } = note;
  // A table needs only the last day, and a backup every day.
  const pastDays = isBackup(url) ? await daysNewerThan(store, note) : [];
  const hasLastDay = date === (store.calendar.at(-1)?.date ?? null) && digest === (store.state?.digest ?? null);
  const upToDate = hasLastDay && pastDays.length === 0;
  const behind = pastDays.length + store.calendar.filter((day) => day.date > (date ?? '')).length;
  return { target, date, lag: upToDate ? 0 : Math.max(1, behind), upToDate, error };
}

async function statusOf(place: Place, maxAge: string): Promise<FeedStatus> {
  const { name, store: location, feed } = place;
  const folder = feedFolderOf(location);
  const [store, shelf, ledger] = await Promise.all([Store.open(location), Shelf.open(folder), readLedger(folder)]);
  const last = store.calendar.at(-1);
  const lastDay = last?.date ?? null;
  const held = shelf.held(store);
  const missing = gapsOf(place, store, shelf, maxAge);
  const carried = last?.carriedRows === undefined ? [] : ((await store.day(last)).carried ?? []);
  const targets = await inParallel(
    feed?.targets ?? ledger.targets.map((note) => ({ name: note.name, options: { target: note.name } })),
    ({ name: target, options }) => {
      const note = ledger.targets.find((each) => each.name === target) ?? { name: target, date: null, digest: null };
      return targetStatus(store, note, options.target);
    },
  );
  return {
    name,
    store: location,
    lastDay,
    held: held.map(({ date }) => date),
    missing,
    carried,
    dumps: shelf.undecided.map((dump) => ({
      date: dump.date,
      state: dump.state,
      bytes: dump.bytes,
      reason: dump.reason,
      sources: shelf.sourcesOf(dump),
    })),
    targets,
    problems: [
      ...ageProblems(lastDay, feed, maxAge),
      ...held.map(({ date, reason }) => `${date} is held: ${reason?.message ?? ''}`),
      ...missing.map(
        (date) =>
          `${date} is missing. Store its dump with \`balise integrate\`, or give it up with \`balise discard ${date}${feed ? ` ${name}` : ''}\`.`,
      ),
      ...(last ? carriedProblems(carried, last.date, feed) : []),
      ...targets
        .filter(({ upToDate }) => !upToDate)
        .map(
          ({ target, lag, error }) => `${target} is ${plural(lag, 'day')} behind.${error === null ? '' : ` ${error}`}`,
        ),
    ],
  };
}

/** Says whether each feed is up to date. It reads what the last run noted, and contacts no publisher and no target. */
export async function status(options: StatusOptions = {}): Promise<StatusResult> {
  const { maxAge = '36h' } = options;
  const feeds = await inParallel(await placesOf(options), (place) =>
    statusOf(place, maxAge).catch((thrown: unknown): FeedStatus => {
      const { code, message } = BaliseError.from(thrown);
      if (code === 'USAGE') throw thrown;
      return {
        name: place.name,
        store: place.store,
        lastDay: null,
        held: [],
        missing: [],
        carried: [],
        dumps: [],
        targets: [],
        problems: [message],
      };
    }),
  );
  return { ok: feeds.every(({ problems }) => problems.length === 0), feeds };
}
