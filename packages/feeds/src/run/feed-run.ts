import { sync } from '#connectors';
import { BaliseError, cancelled, formatBytes, inParallel, redactUrl, sha256, type Failure } from '#core';
import type { Control } from '#runtime';
import { Store } from '#store';
import type { Feed, FeedTarget } from '../config/config.js';
import { addDays, DAY_MS } from '../config/schedule.js';
import { feedFolderOf, withFeedLock } from '../state/feed-folder.js';
import { readLedger, updateLedger, type TargetNote } from '../state/ledger.js';
import { Shelf, type DumpState, type KeptDump } from '../state/shelf.js';
import { fetchDump } from './fetch-dump.js';
import { Judge, type Engine } from './judge.js';
import { Notices, tellAtOnce } from './notices.js';
/** A dated source is asked again for a missing day during this many days. */
const DAYS_ASKED_AGAIN = 7;

export type DayStatus = 'committed' | 'already-stored' | 'not-yet' | 'held' | 'failed';

export interface FeedResult {
  readonly name: string;
  readonly date: string;
  readonly status: DayStatus;
  /** Other days that this run stored, held or failed on. */
  readonly earlier: readonly { readonly date: string; readonly status: DayStatus }[];
  /** Why the day is held, and what failed. */
  readonly errors: readonly Failure[];
  readonly warnings: readonly string[];
  /** Whether another run has something left to do: a day, a target or a notice. */
  readonly isUnfinished: boolean;
}

/** One run of one feed. Each step does only what is left, and its failure does not stop the next. */
class FeedRun {
  readonly #days = new Map<string, DayStatus>();
  readonly #errors: Failure[] = [];
  readonly #warnings: string[] = [];
  readonly #judge: Judge;
  readonly #notices: Notices;

  constructor(
    private readonly feed: Feed,
    private readonly shelf: Shelf,
    private readonly engine: Engine,
    private readonly control: Control,
  ) {
    this.#judge = new Judge({ name: feed.name, store: feed.store, feed }, shelf, engine, control);
    this.#notices = new Notices(feed, shelf.folder);
  }

  async run(date: string, catchesUp: boolean): Promise<FeedResult> {
    const { feed, shelf } = this;
    await shelf.sweep();
    await this.#judgeAll('new');
    for (const missed of catchesUp && feed.isDated ? await this.#missedBefore(date) : []) {
      await this.#fetchDay(missed);
      // The publisher is most likely down, and each further day would wait for it in vain.
      if (this.#days.get(missed) === 'failed') break;
    }
    await this.#fetchDay(date);
    await this.#judgeAll('waiting');
    if (2 * shelf.bytes > feed.maxHeldBytes)
      this.#warnings.push(
        `Kept dumps take ${formatBytes(shelf.bytes)}. At ${formatBytes(feed.maxHeldBytes)} the feed stops: accept or discard some.`,
      );

    const synced = await inParallel(
      feed.targets,
      (target) => this.#attempt(date, `the sync to ${target.name}`, () => this.#sync(target)),
      1,
    );
    const isDone = synced.every(Boolean) && (await this.#attempt(date, 'pruning', () => this.#prune(date)));
    const undelivered = await this.#notices.deliver(this.control.signal);

    const status = isDone ? (this.#days.get(date) ?? 'failed') : 'failed';
    const others = [...this.#days]
      .filter(([day]) => day !== date)
      .map(([day, outcome]) => ({ date: day, status: outcome }));
    return {
      name: feed.name,
      date,
      status,
      earlier: others.filter((day) => day.status !== 'not-yet'),
      errors: this.#errors,
      warnings: [...this.#warnings, ...undelivered].map(feed.hide),
      isUnfinished:
        undelivered.length > 0 ||
        [status, ...others.map((day) => day.status)].some((each) => each !== 'committed' && each !== 'already-stored'),
    };
  }

  /** False if the step failed, which is then noted and told. */
  async #attempt(date: string, step: string, work: () => Promise<void>): Promise<boolean> {
    try {
      await work();
      return true;
    } catch (thrown) {
      if (this.control.signal?.aborted === true) throw cancelled();
      const failure = hiddenFailure(this.feed, thrown);
      this.#errors.push(failure);
      await this.#notices.failed(date, step, failure);
      return false;
    }
  }

  async #missedBefore(date: string): Promise<string[]> {
    const store = await Store.open(this.feed.store);
    const [first, last] = [store.calendar.at(0)?.date ?? date, store.around(date).before?.date ?? date];
    const missed: string[] = [];
    const recent = addDays(date, -DAYS_ASKED_AGAIN);
    for (
      let day = this.feed.schedule.dayBefore(date);
      day > first && (day > last || day >= recent);
      day = this.feed.schedule.dayBefore(day)
    )
      if (!store.around(day).on) missed.unshift(day);
    return missed;
  }

  async #judgeAll(state: DumpState): Promise<void> {
    const { shelf } = this;
    const dumps = state === 'new' ? shelf.dumps : shelf.held(await Store.open(this.feed.store));
    for (const dump of dumps.filter((each) => each.state === state)) await this.#judgeOne(dump);
  }

  async #judgeOne(dump: KeptDump): Promise<void> {
    const { date } = dump;
    const isJudged = await this.#attempt(date, 'storing the dump', async () => {
      const judgement = await this.#judge.judge(dump);
      if (dump.state === 'waiting' && judgement.status === 'held') return;
      this.#days.set(date, judgement.status);
      if (judgement.status === 'committed')
        this.#warnings.push(...judgement.result.warnings.map((warning) => `${date}: ${warning}`));
      if (judgement.status === 'held') this.#errors.push(judgement.error);
      if (dump.state === 'new') await this.#remember(dump);
    });
    if (!isJudged) this.#days.set(date, 'failed');
  }

  /** What the last dump seen is remembered under. A new source, or an `undo`, makes the next run fetch it again. */
  async #footing(): Promise<string> {
    const { state } = await Store.open(this.feed.store);
    return sha256(JSON.stringify([this.feed.sources.map(redactUrl).map(this.feed.hide), state?.digest]));
  }

  async #remember({ versions, sha256: hash }: KeptDump): Promise<void> {
    const under = await this.#footing();
    if (!this.feed.isDated) await updateLedger(this.shelf.folder, () => ({ seen: { under, versions, sha256: hash } }));
  }

  async #fetchDay(date: string): Promise<void> {
    const { feed, shelf } = this;
    if (['committed', 'failed'].includes(this.#days.get(date) ?? '')) return;
    const store = await Store.open(feed.store);
    if (store.around(date).on) {
      this.#days.set(date, 'already-stored');
      return;
    }
    this.#days.delete(date);
    if (!(await this.#attempt(date, 'the download', () => this.#fetchNew(date)))) {
      this.#days.set(date, 'failed');
      return;
    }
    const latest = shelf.latest(date);
    // Options that have changed since may be just what a held dump needed.
    const mayPassNow = latest?.state === 'held' && JSON.stringify(latest.options) !== JSON.stringify(feed.options);
    if (latest?.state === 'new' || mayPassNow) await this.#judgeOne(latest);
    if ((this.#days.get(date) ?? 'not-yet') !== 'not-yet') return;

    const held = shelf.held(store).find((dump) => dump.date === date);
    this.#days.set(date, held ? 'held' : 'not-yet');
    if (held?.reason) this.#errors.push(held.reason);
    const isLate = feed.hasSchedule ? feed.schedule.isDue(date) : date <= feed.schedule.today();
    if (latest?.state !== 'discarded' && !held && isLate) await this.#notices.late(date);
  }

  /** Puts a date's dump on the shelf, unless the publisher still has one that was seen before. */
  async #fetchNew(date: string): Promise<void> {
    const { feed, shelf } = this;
    const { after } = (await Store.open(feed.store)).around(date);
    if (after && !feed.isDated) {
      if (shelf.latest(date)) return;
      throw new BaliseError(
        'USAGE',
        `The source has no {date}, so it cannot give ${date} now that ${after.date} is stored.`,
        'Store that day’s own file with `balise integrate`. If the later day is a slip, `balise undo` takes it back.',
      );
    }
    if (shelf.bytes >= feed.maxHeldBytes)
      throw new BaliseError(
        'DISK',
        `The dumps kept in ${shelf.folder.location} take ${formatBytes(shelf.bytes)}, and the feed’s maxHeld is ${formatBytes(feed.maxHeldBytes)}.`,
        '`balise status` lists them. Accept or discard some, or raise maxHeld: until then, nothing is fetched.',
      );
    const { seen } = await readLedger(shelf.folder);
    const known = feed.isDated ? shelf.latest(date) : seen?.under === (await this.#footing()) ? seen : undefined;
    const dump = await fetchDump(feed, shelf, date, known?.versions ?? [], this.control);
    if (dump === null) return;
    const twin = shelf.dumps.find((kept) => kept.sha256 === dump.sha256 && (kept.date === date || !feed.isDated));
    if (twin === undefined && known?.sha256 !== dump.sha256) return shelf.save(dump);
    await shelf.removeFiles(dump.id);
    if (twin?.state !== 'new') await this.#remember(dump);
  }

  async #sync({ name, options }: FeedTarget): Promise<void> {
    const { feed, shelf } = this;
    const { calendar, state } = await Store.open(feed.store);
    if (state === null) return;
    const note = (change: Partial<TargetNote>): Promise<void> =>
      updateLedger(shelf.folder, ({ targets }) => ({
        targets: feed.targets.map((target) => ({
          name: target.name,
          date: null,
          digest: null,
          ...targets.find((each) => each.name === target.name),
          ...(target.name === name && change),
        })),
      }));
    try {
      const { warnings } = await sync({ ...options, store: feed.store }, this.control);
      this.#warnings.push(...warnings);
    } catch (error) {
      await note({ error: hiddenFailure(feed, error).message });
      throw error;
    }
    await note({ date: calendar.at(-1)?.date, digest: state.digest, error: undefined });
  }

  /** Only once every target has the last day. A day that waits for a decision keeps the day before it. */
  async #prune(date: string): Promise<void> {
    const { store: location, keepMs, schedule } = this.feed;
    if (keepMs === null) return;
    const store = await Store.open(location);
    const oldest = [date, schedule.today()].sort()[0];
    const waiting = this.shelf.held(store).map((dump) => addDays(dump.date, -1));
    const [before] = [addDays(oldest, -Math.ceil(keepMs / DAY_MS)), ...waiting].sort();
    if ((store.calendar.at(1)?.date ?? '9') > before) return;
    this.#warnings.push(...(await this.engine.prune({ store: location, before }, this.control)).warnings);
  }
}

function hiddenFailure({ hide }: Feed, thrown: unknown): Failure {
  const { code, message, hint } = BaliseError.from(thrown);
  return { code, message: hide(message), hint: hide(hint) };
}

/** Runs a feed for a date. With `catchesUp`, a dated source is first asked for the days that the store has missed. */
export async function runFeed(
  feed: Feed,
  date: string,
  catchesUp: boolean,
  engine: Engine,
  control: Control,
): Promise<FeedResult> {
  const folder = feedFolderOf(feed.store);
  try {
    return await withFeedLock(folder, async () =>
      new FeedRun(feed, await Shelf.open(folder), engine, control).run(date, catchesUp),
    );
  } catch (thrown) {
    if (control.signal?.aborted === true) throw cancelled();
    const failure = hiddenFailure(feed, thrown);
    const warnings = failure.code === 'STORE_BUSY' ? [] : await tellAtOnce(feed, date, failure, control.signal);
    return { name: feed.name, date, status: 'failed', earlier: [], errors: [failure], warnings, isUnfinished: true };
  }
}
