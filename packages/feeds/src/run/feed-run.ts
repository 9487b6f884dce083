import { inParallel, messageOf, unlessDamaged, withWarnings, type Failure, type Findings } from '#core';
import type { Control } from '#runtime';
import { Store } from '#store';
import type { Feed, FeedTarget } from '../config/config.js';
import type { WatchList } from '../config/lists.js';
import { placeOf } from '../config/places.js';
import { daysBetween, RECENT_DAYS } from '../config/schedule.js';
import type { Bringer } from '../fetch/shared-sources.js';
import { markStore, refuseVanishedStore } from '../state/store-marker.js';
import { dayToFetch } from './days-to-fetch.js';
import { followDays } from './follow-days.js';
import { catchUp, fetchDay, finishNew, retryWaiting } from './intake.js';
import { tellAtOnce } from './notices.js';
import { takeBackOddDay } from './odd-date.js';
import { pruneOldDays } from './retention.js';
import { backupsOf, checkCopy, hasMetDamage, prepareRun } from './scrub.js';
import { holdUndoneFiles, releaseStored } from './settle.js';
import { syncTarget } from './sync-target.js';
import { attempt, failureOf, takeTurn, type DayStatus, type Engine, type FeedRun } from './turn.js';
import { startLists, watchList } from './watch-lists.js';

export interface RunRequest {
  /** With no date, the run finds its own, and first asks a dated source for the days that the store has missed. */
  readonly date?: string;
  readonly force?: boolean;
  /** A run that the schedule starts never asks for a day before its time. */
  readonly isScheduled?: boolean;
  readonly bringer: Bringer;
}

export interface FeedResult extends Findings {
  readonly name: string;
  readonly date: string;
  readonly status: DayStatus;
  /** Other days that this run stored, held or failed on. */
  readonly earlier: readonly { readonly date: string; readonly status: DayStatus }[];
  /** The days that `keep` removed in this run. */
  readonly pruned: readonly string[];
  /** Why the day is held, and what failed. */
  readonly errors: readonly Failure[];
  /** Whether another run has something left to do: a day, a target or a notice. */
  readonly isUnfinished: boolean;
}

function dateAskedFor({ schedule }: Feed, { date, isScheduled }: RunRequest): string {
  return date ?? (isScheduled === true ? schedule.lastDue() : schedule.today());
}

/** Stores what is on the shelf and what the publisher has. Gives the day that the run is for. */
async function storeDays(run: FeedRun, { date: named, force = false, isScheduled }: RunRequest): Promise<string> {
  const { feed } = run;
  const { schedule } = feed;
  await run.shelf.sweep(run.lease).catch(async (error: unknown) => {
    await run.lease.confirm();
    run.findings.push({ code: 'shelf-not-swept', error: messageOf(error) });
  });
  await holdUndoneFiles(run);
  await finishNew(run);
  // Someone who names a date in the future means it.
  if ((named ?? '') <= schedule.today())
    await attempt(run, schedule.today(), 'taking back a day in the future', () => takeBackOddDay(run));
  const date = named ?? (isScheduled === true ? schedule.lastDue() : dayToFetch(feed, await Store.open(run.store)));
  if (named === undefined && feed.isDated) await catchUp(run, date);
  await retryWaiting(run);
  await fetchDay(run, date, force);
  await retryWaiting(run);
  await releaseStored(run);
  return date;
}

/** Checks the store before the targets read it, and each backup once it is up to date. False if any of that failed. */
async function checkAndSync(run: FeedRun, date: string, hasStore: boolean): Promise<boolean> {
  const stored = [...run.days.values()].filter((status) => status === 'committed').length;
  const check = async (backup: FeedTarget | null, portions: number, isSuspect = false): Promise<boolean> =>
    !hasStore ||
    attempt(run, date, `the check of ${backup?.name ?? 'the store'}`, () =>
      checkCopy(run, date, backup, portions, isSuspect),
    );
  const sync = (target: FeedTarget): Promise<boolean> =>
    attempt(run, date, `the ${target.kind === 'publication' ? 'publication' : 'sync'} to ${target.name}`, () =>
      syncTarget(run, date, target),
    );

  const hadMetDamage = hasMetDamage(run);
  const done = [await check(null, stored, hadMetDamage)];
  const synced = new Map<FeedTarget, boolean>();
  for (const target of run.feed.targets) synced.set(target, await sync(target));
  if (!hadMetDamage && hasMetDamage(run)) {
    done.push(await check(null, 0, true));
    for (const backup of backupsOf(run)) synced.set(backup, await sync(backup));
  }
  for (const backup of backupsOf(run)) if (synced.get(backup) === true) done.push(await check(backup, stored));
  return [...done, ...synced.values()].every(Boolean);
}

/** Each step does only what is left, and its failure does not stop the next. */
async function runSteps(run: FeedRun, request: RunRequest): Promise<Omit<FeedResult, keyof Findings>> {
  const { name, feed, shelf, days, errors, findings } = run;
  await prepareRun(run, request.date ?? feed.schedule.today());
  await startLists(run);
  const date = await (feed.follow ? followDays(run, dateAskedFor(feed, request)) : storeDays(run, request));
  const { head, calendar } = await Store.open(run.store);
  const last = calendar.at(-1)?.date ?? date;
  if (feed.schedule.isAhead(last, date)) findings.push({ code: 'targets-on-future-day', date: last });
  if (head !== null) findings.push(...(await markStore(feed)));
  if (2 * shelf.bytes > feed.maxHeldBytes)
    findings.push({ code: 'shelf-filling', bytes: shelf.bytes, limit: feed.maxHeldBytes });

  const synced = await checkAndSync(run, date, head !== null);
  const watch = (list: WatchList): Promise<boolean> =>
    attempt(run, date, `watching ${list.name}`, () => watchList(run, list), list.name);
  const watched = await inParallel(feed.lists, watch, 1);
  // Days are pruned only once every target and every list has the last one.
  const isDone =
    synced && watched.every(Boolean) && (await attempt(run, date, 'pruning', () => pruneOldDays(run, date)));
  const undelivered = await run.notices.deliver(run.control.signal);
  findings.push(...undelivered);

  const status = isDone ? (days.get(date) ?? 'failed') : 'failed';
  const others = [...days].filter(([day]) => day !== date).map(([day, outcome]) => ({ date: day, status: outcome }));
  const isAwaited = (day: FeedResult['earlier'][number]): boolean =>
    day.status === 'not-yet'
      ? !shelf.isGivenUp(day.date) && daysBetween(day.date, date) <= RECENT_DAYS
      : day.status === 'held' || day.status === 'failed';
  const isUnfinished = undelivered.length > 0 || run.hasLeftovers || [{ date, status }, ...others].some(isAwaited);
  const earlier = others.filter((day) => day.status !== 'not-yet');
  return { name, date, status, earlier, pruned: run.pruned, errors, isUnfinished };
}

/** Runs a feed once. A failure is in the result; only a cancellation is thrown. */
export async function runFeed(feed: Feed, request: RunRequest, engine: Engine, control: Control): Promise<FeedResult> {
  try {
    // Before the lock, which would make the store's folder again, perhaps under an empty mount point.
    if ((await unlessDamaged(Store.open(feed.store)))?.head === null) await refuseVanishedStore(feed);
    return await takeTurn(placeOf(feed), engine, control, (turn) =>
      runSteps(
        { ...turn, feed, bringer: request.bringer, days: new Map(), pruned: [], errors: [], hasLeftovers: false },
        request,
      ),
    );
  } catch (thrown) {
    const failure = failureOf({ feed, control }, thrown);
    const date = dateAskedFor(feed, request);
    const findings = failure.code === 'STORE_BUSY' ? [] : await tellAtOnce(feed, date, failure, control.signal);
    const nothingDone = { earlier: [], pruned: [], isUnfinished: true };
    return { name: feed.name, date, status: 'failed', errors: [failure], ...withWarnings(findings), ...nothingDone };
  }
}
