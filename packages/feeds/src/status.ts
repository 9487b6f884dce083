import { BaliseError, compareText, inParallel, unlessDamaged, withWarnings, type Finding } from '#core';
import { Store, type Carried } from '#store';
import { feedFolderOf } from '#upkeep';
import { isBackup, type Feed } from './config/config.js';
import { commandFor, placesOf, type FeedOrStore } from './config/places.js';
import { dateAt, DAY_MS, daysBetween } from './config/schedule.js';
import { parseDuration } from './config/units.js';
import type { StatusOptions } from './jobs.js';
import { noteOn, readLedger, type TargetNote } from './state/ledger.js';
import { readListNote } from './state/list-note.js';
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

/** What the feed's checks have found in its store, or in one backup. */
export interface CheckStatus {
  /** The backup's name; null for the store. */
  readonly backup: string | null;
  /** Every file has been read since this time, or else the checks began then. */
  readonly oldestCheck: string;
  /** What could not be repaired. */
  readonly damage: readonly string[];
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
  /** Empty until the feed has stored a day. */
  readonly checks: readonly CheckStatus[];
  /** Why it is not `ok`, as data and then in English. */
  readonly findings: readonly Finding[];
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

function aboutAge(date: string | null, feed: Feed | null, maxAge: string): Finding[] {
  const oldest = Math.max(0, Date.now() - maxAgeMsOf(maxAge));
  const zone = feed?.schedule.timezone;
  if (date === null) return [{ code: 'feed-empty' }];
  if (date > dateAt(Date.now(), zone ?? EARLIEST_ZONE)) return [{ code: 'feed-ahead', date }];
  return date <= dateAt(oldest, zone ?? 'UTC') ? [{ code: 'feed-late', date, maxAge }] : [];
}

/** With no schedule to say which days should be there, a gap counts only if it is longer than the age allowed. */
function gapsOf(place: FeedOrStore, store: Store, shelf: Shelf, maxAge: string): string[] {
  return missingDays(place, store, shelf).filter((day) => {
    const { before, after } = store.around(day);
    const gapMs = daysBetween(before?.date ?? day, after?.date ?? day) * DAY_MS;
    return place.feed?.hasSchedule === true || gapMs > maxAgeMsOf(maxAge);
  });
}

/** The stored days that were added or corrected after a backup's last sync. A prune or a repair changes no day's rows. */
async function daysNewerThan(store: Store, note: TargetNote): Promise<string[]> {
  const synced = note.commit ?? store.around(note.date ?? '').on?.commit ?? 0;
  const written = store.calendar.filter(({ date, commit }) => commit > synced && date <= (note.date ?? ''));
  const kinds = await inParallel(written, async ({ commit }) => (await unlessDamaged(store.entry(commit)))?.kind);
  return written.filter((_, i) => kinds[i] !== 'prune' && kinds[i] !== 'repair').map(({ date }) => date);
}

async function targetStatus(store: Store, note: TargetNote, url: string): Promise<TargetStatus> {
  const { name: target, date, digest, error = null } = note;
  // A table needs only the last day, and a backup or a publication every day.
  const pastDays = isBackup(url) ? await daysNewerThan(store, note) : [];
  const hasLastDay = date === (store.calendar.at(-1)?.date ?? null) && digest === (store.state?.digest ?? null);
  const upToDate = hasLastDay && pastDays.length === 0;
  const behind = pastDays.length + store.calendar.filter((day) => day.date > (date ?? '')).length;
  return { target, date, lag: upToDate ? 0 : Math.max(1, behind), upToDate, error };
}

type Survey = Omit<FeedStatus, 'name' | 'store' | 'problems'>;

async function survey(place: FeedOrStore, maxAge: string): Promise<Survey> {
  const folder = feedFolderOf(place.store);
  const [store, shelf, ledger] = await Promise.all([Store.open(place.store), Shelf.open(folder), readLedger(folder)]);
  const last = store.calendar.at(-1);
  const lastDay = last?.date ?? null;
  const held = shelf.held(store);
  const missing = gapsOf(place, store, shelf, maxAge);
  const carried = last?.carriedRows === undefined ? [] : ((await unlessDamaged(store.day(last)))?.carried ?? []);
  const targets = await inParallel(
    place.feed?.targets ?? ledger.targets.map(({ name }) => ({ name, options: { target: name } })),
    ({ name, options }) => targetStatus(store, noteOn(ledger, name), options.target),
  );
  const dumps = shelf.undecided.map((dump) => {
    const { date, state, bytes, reason } = dump;
    return { date, state, bytes, reason, sources: shelf.sourcesOf(dump) };
  });

  const checks = ledger.checks
    .map(({ backup, checkedAt, damage }) => ({
      backup,
      oldestCheck: checkedAt.toSorted()[0],
      damage: damage.map(({ what }) => what),
    }))
    .sort((a, b) => compareText(a.backup ?? '', b.backup ?? ''));

  const feed = place.feed?.name ?? null;
  const findings = aboutAge(lastDay, place.feed, maxAge);
  for (const { date, reason } of held)
    findings.push({
      code: 'day-held',
      date,
      failure: reason,
      command: commandFor(place, 'accept', date, reason?.flags),
    });
  for (const date of missing) findings.push({ code: 'day-missing', date, feed });
  for (const { group, rows, since } of carried) {
    const days = daysBetween(since, lastDay ?? since) + 1;
    // Only its publisher can let a follower's rows go.
    if (days > CARRIED_DAYS && store.head?.body.origin === undefined)
      findings.push({ code: 'carried-long', group, rows, since, days, feed });
  }
  for (const { target, lag, error, upToDate } of targets)
    if (!upToDate) findings.push({ code: 'target-behind', target, lag, error });
  for (const list of place.feed?.lists ?? []) {
    const isWaiting = ledger.outbox.some((notice) => notice.list === list.name);
    if (isWaiting || ((await readListNote(folder, list))?.told?.date ?? null) !== lastDay)
      findings.push({ code: 'list-behind', list: list.name, error: null });
  }
  for (const { backup, damage } of checks)
    if (damage.length > 0) findings.push({ code: 'copy-damaged', backup, count: damage.length, first: damage[0] });
  return { lastDay, held: held.map(({ date }) => date), missing, carried, dumps, targets, checks, findings };
}

/** One feed that cannot be read does not hide the others. */
function unreadable(thrown: unknown): Survey {
  const failure = BaliseError.from(thrown).toJSON();
  if (failure.code === 'USAGE') throw thrown;
  const nothing = { lastDay: null, held: [], missing: [], carried: [], dumps: [], targets: [], checks: [] };
  return { ...nothing, findings: [{ code: 'feed-unreadable', failure }] };
}

/** Says whether each feed is up to date. It reads what the last run noted, and contacts no publisher and no target. */
export async function status(options: StatusOptions = {}): Promise<StatusResult> {
  const feeds = await inParallel(await placesOf(options), async (place): Promise<FeedStatus> => {
    const found = await survey(place, options.maxAge ?? '36h').catch(unreadable);
    return { name: place.name, store: place.store, ...found, problems: withWarnings(found.findings).warnings };
  });
  return { ok: feeds.every(({ findings }) => findings.length === 0), feeds };
}
