import { cancelled, formatBytes, inParallel, type Failure } from '#core';
import type { Control } from '#runtime';
import { Store } from '#store';
import type { Feed } from '../config/config.js';
import { addDays, daysBetween, RECENT_DAYS } from '../config/schedule.js';
import { feedFolderOf, withFeedLock, type Turn } from '../state/feed-folder.js';
import { Shelf } from '../state/shelf.js';
import { markStore, refuseVanishedStore } from '../state/store-marker.js';
import { dayToFetch } from './days-to-fetch.js';
import { Intake } from './intake.js';
import { Judge, type Engine } from './judge.js';
import { Notices, tellAtOnce } from './notices.js';
import { takeBackOddDay } from './odd-date.js';
import { firstDayToKeep } from './retention.js';
import { hiddenFailure, RunLog, type DayStatus } from './run-log.js';
import { syncTarget } from './sync-target.js';

export interface RunRequest {
  /** With no date, the run finds its own, and first asks a dated source for the days that the store has missed. */
  readonly date?: string;
  readonly force?: boolean;
  /** A run that the schedule starts never asks for a day before its time. */
  readonly isScheduled?: boolean;
}

export interface FeedResult {
  readonly name: string;
  readonly date: string;
  readonly status: DayStatus;
  /** Other days that this run stored, held or failed on. */
  readonly earlier: readonly { readonly date: string; readonly status: DayStatus }[];
  /** The days that `keep` removed in this run. */
  readonly pruned: readonly string[];
  /** Why the day is held, and what failed. */
  readonly errors: readonly Failure[];
  readonly warnings: readonly string[];
  /** Whether another run has something left to do: a day, a target or a notice. */
  readonly isUnfinished: boolean;
}

/** One run of one feed. Each step does only what is left, and its failure does not stop the next. */
class FeedRun {
  readonly #notices: Notices;
  readonly #log: RunLog;
  #pruned: readonly string[] = [];

  constructor(
    private readonly feed: Feed,
    private readonly shelf: Shelf,
    private readonly engine: Engine,
    private readonly turn: Turn,
  ) {
    this.#notices = new Notices(feed, shelf.folder);
    this.#log = new RunLog(feed, this.#notices, turn.control.signal);
  }

  async run(request: RunRequest): Promise<FeedResult> {
    const { feed, shelf, turn } = this;
    const log = this.#log;
    const date = await this.#storeDays(request);
    if ((await Store.open(feed.store)).head !== null) log.warnings.push(...(await markStore(feed)));
    if (2 * shelf.bytes > feed.maxHeldBytes)
      log.warnings.push(
        `Kept dumps take ${formatBytes(shelf.bytes)}. From ${formatBytes(feed.maxHeldBytes)} on, a refused dump is not kept: accept or discard some.`,
      );

    const synced = await inParallel(
      feed.targets,
      (target) =>
        log.attempt(date, `the sync to ${target.name}`, async () => {
          log.warnings.push(...(await syncTarget(feed, target, shelf.folder, turn.control)));
        }),
      1,
    );
    const isDone = synced.every(Boolean) && (await log.attempt(date, 'pruning', () => this.#prune(date)));
    const undelivered = await this.#notices.deliver(turn.control.signal);

    const status = isDone ? (log.days.get(date) ?? 'failed') : 'failed';
    const others = [...log.days]
      .filter(([day]) => day !== date)
      .map(([day, outcome]) => ({ date: day, status: outcome }));
    const isAwaited = (day: FeedResult['earlier'][number]): boolean =>
      day.status === 'not-yet'
        ? !shelf.isGivenUp(day.date) && daysBetween(day.date, date) <= RECENT_DAYS
        : day.status === 'held' || day.status === 'failed';
    return {
      name: feed.name,
      date,
      status,
      earlier: others.filter((day) => day.status !== 'not-yet'),
      pruned: this.#pruned,
      errors: log.errors,
      warnings: [...log.warnings, ...undelivered],
      isUnfinished: undelivered.length > 0 || log.hasLeftovers || [{ date, status }, ...others].some(isAwaited),
    };
  }

  /** Stores what is on the shelf and what the publisher has. Gives the day that the run is for. */
  async #storeDays({ date: named, force = false, isScheduled = false }: RunRequest): Promise<string> {
    const { feed, shelf, turn } = this;
    const log = this.#log;
    const judge = new Judge({ name: feed.name, store: feed.store, feed }, shelf, this.engine, turn);
    const intake = new Intake(feed, shelf, judge, this.#notices, log, turn);
    await shelf.sweep(turn.lease);
    await judge.holdUndoneFiles();
    await intake.finishNew();
    // Someone who names a date in the future means it.
    if ((named ?? '') <= feed.schedule.today())
      await log.attempt(feed.schedule.today(), 'taking back a day in the future', async () => {
        log.warnings.push(...(await takeBackOddDay(feed, shelf, this.#notices, turn.control)));
      });
    const date = named ?? (isScheduled ? feed.schedule.lastDue() : dayToFetch(feed, await Store.open(feed.store)));
    if (named === undefined && feed.isDated) await intake.catchUp(date);
    await intake.retryWaiting();
    await intake.fetchDay(date, force);
    await intake.retryWaiting();
    await judge.releaseStored();

    const last = (await Store.open(feed.store)).calendar.at(-1)?.date ?? date;
    if (feed.schedule.isAhead(last, date))
      log.warnings.push(
        `The last stored day, ${last}, is in the future, and the targets stay on it. If it is a slip, \`balise undo\` takes it back.`,
      );
    return date;
  }

  /** Only once every target has the last day. A day that waits for a decision keeps the day before it. */
  async #prune(date: string): Promise<void> {
    const { store: location, keepMs } = this.feed;
    if (keepMs === null) return;
    const store = await Store.open(location);
    const dates = store.calendar.map((day) => day.date);
    const first = firstDayToKeep(dates, keepMs);
    if (first === null) return;
    const [before] = [first, ...this.shelf.held(store).map((dump) => addDays(dump.date, -1))].sort();
    if (before < dates[1]) return;
    const { days, warnings } = await this.engine.prune({ store: location, before }, this.turn.control);
    this.#pruned = days;
    this.#log.warnings.push(...warnings);
    if (days.length > 0) await this.#notices.pruned(date, days);
  }
}

/** Runs a feed once. A failure is in the result; only a cancellation is thrown. */
export async function runFeed(feed: Feed, request: RunRequest, engine: Engine, control: Control): Promise<FeedResult> {
  const folder = feedFolderOf(feed.store);
  const lockWarnings: string[] = [];
  try {
    // Before the lock, which would make the store's folder again, perhaps under an empty mount point.
    if ((await Store.open(feed.store)).head === null) await refuseVanishedStore(feed);
    const result = await withFeedLock(folder, control, lockWarnings, async (turn) =>
      new FeedRun(feed, await Shelf.open(folder), engine, turn).run(request),
    );
    return { ...result, warnings: [...lockWarnings, ...result.warnings].map(feed.hide) };
  } catch (thrown) {
    if (control.signal?.aborted === true) throw cancelled();
    const date = request.date ?? (request.isScheduled === true ? feed.schedule.lastDue() : feed.schedule.today());
    const failure = hiddenFailure(feed, thrown);
    const warnings = failure.code === 'STORE_BUSY' ? [] : await tellAtOnce(feed, date, failure, control.signal);
    const nothingDone = { earlier: [], pruned: [], isUnfinished: true };
    return { name: feed.name, date, status: 'failed', errors: [failure], warnings, ...nothingDone };
  }
}
