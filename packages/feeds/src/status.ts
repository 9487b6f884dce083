import { BaliseError, inParallel, plural } from '#core';
import { Store, type Carried } from '#store';
import type { Feed } from './config/config.js';
import { placesOf, type Place, type PlaceOptions } from './config/places.js';
import { dateAt } from './config/schedule.js';
import { parseDuration } from './config/units.js';
import { feedFolderOf } from './state/feed-folder.js';
import { readLedger } from './state/ledger.js';
import { Shelf, type KeptDump } from './state/shelf.js';

/** No zone is further ahead of UTC. */
const EARLIEST_ZONE = 'Etc/GMT-14';

export interface StatusOptions extends PlaceOptions {
  /** How long after its start the last day is still young enough, such as `36h`, the default. */
  readonly maxAge?: string;
}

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
  /** The groups that the last day carries. */
  readonly carried: readonly Carried[];
  /** Every dump on the shelf, held or not. */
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

function ageProblems(lastDay: string | null, feed: Feed | null, maxAge: string): string[] {
  const maxAgeMs = parseDuration(maxAge);
  if (maxAgeMs === null)
    throw new BaliseError(
      'USAGE',
      `--max-age cannot be ${JSON.stringify(maxAge)}.`,
      'Give a length of time, such as 36h or 8d.',
    );
  const zone = feed?.schedule.timezone;
  if (lastDay === null) return ['No day is stored.'];
  if (lastDay > dateAt(Date.now(), zone ?? EARLIEST_ZONE)) return [`The last day, ${lastDay}, is in the future.`];
  const oldest = Math.max(0, Date.now() - maxAgeMs);
  return lastDay <= dateAt(oldest, zone ?? 'UTC') ? [`The last day, ${lastDay}, began over ${maxAge} ago.`] : [];
}

async function statusOf({ name, store: location, feed }: Place, maxAge: string): Promise<FeedStatus> {
  const folder = feedFolderOf(location);
  const [store, shelf, ledger] = await Promise.all([Store.open(location), Shelf.open(folder), readLedger(folder)]);
  const last = store.calendar.at(-1);
  const lastDay = last?.date ?? null;
  const held = shelf.held(store);
  const targets = (feed?.targets ?? ledger.targets).map(({ name: target }): TargetStatus => {
    const { date = null, digest = null, error = null } = ledger.targets.find((note) => note.name === target) ?? {};
    const upToDate = date === lastDay && digest === (store.state?.digest ?? null);
    const behind = store.calendar.filter((day) => day.date > (date ?? '')).length;
    return { target, date, lag: upToDate ? 0 : Math.max(1, behind), upToDate, error };
  });
  return {
    name,
    store: location,
    lastDay,
    held: held.map(({ date }) => date),
    carried: last?.carriedRows === undefined ? [] : ((await store.day(last)).carried ?? []),
    dumps: shelf.dumps
      .filter(({ state }) => state !== 'discarded')
      .map((dump) => ({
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
        carried: [],
        dumps: [],
        targets: [],
        problems: [message],
      };
    }),
  );
  return { ok: feeds.every(({ problems }) => problems.length === 0), feeds };
}
