import { BaliseError, cancelled, formatBytes } from '#core';
import { pauseForCancel } from '#runtime';
import { Store } from '#store';
import type { Feed } from '../config/config.js';
import { daysBetween, RECENT_DAYS } from '../config/schedule.js';
import type { Turn } from '../state/feed-folder.js';
import { lastSeen, rememberDump } from '../state/last-seen.js';
import { readLedger, updateLedger, type SeenDump } from '../state/ledger.js';
import type { KeptDump, Shelf } from '../state/shelf.js';
import { missedDays } from './days-to-fetch.js';
import { fetchDump } from './fetch-dump.js';
import type { Judge } from './judge.js';
import type { Notices } from './notices.js';
import { nextRealDay } from './odd-date.js';
import { hiddenFailure, type RunLog } from './run-log.js';

/** The part of a run that asks the publisher for days, and has each new dump judged. */
export class Intake {
  constructor(
    private readonly feed: Feed,
    private readonly shelf: Shelf,
    private readonly judge: Judge,
    private readonly notices: Notices,
    private readonly log: RunLog,
    private readonly turn: Turn,
  ) {}

  /** Judges the dumps that an earlier run fetched, and was stopped before it could store. */
  async finishNew(): Promise<void> {
    for (const dump of this.shelf.dumps) if (dump.state === 'new') await this.#judge(dump);
  }

  /** Judges again the change-only files that wait for an earlier day. */
  async retryWaiting(): Promise<void> {
    for (const { id, state } of this.shelf.pending(await Store.open(this.feed.store))) {
      // Storing one file of a day changes the records of its others.
      const dump = this.shelf.dumps.find((each) => each.id === id);
      if (dump && state === 'waiting') await this.#judge(dump);
    }
  }

  /** Asks a dated source, once, whether the last file fetched on an earlier date has changed since. It may have been half written. */
  async #lookBack(): Promise<void> {
    const { feed, shelf } = this;
    const store = await Store.open(feed.store);
    const date = (await readLedger(shelf.folder)).seen?.date;
    if (date === undefined || date >= feed.schedule.today() || !store.around(date).on) return;
    try {
      await this.#fetchNew(date, store, { force: false, isCorrection: true });
    } catch (thrown) {
      this.#warnUnchecked(date, thrown);
      return;
    }
    await updateLedger(shelf.folder, () => ({ seen: null }));
    await this.finishNew();
  }

  /** Asks a dated source for the days before this one that the store has missed. */
  async catchUp(date: string): Promise<void> {
    await this.#lookBack();
    for (const missed of missedDays(this.feed, await Store.open(this.feed.store), this.shelf, date)) {
      await pauseForCancel(this.turn.control.signal);
      await this.fetchDay(missed, false, daysBetween(missed, date) <= RECENT_DAYS);
      // The publisher is most likely down, and each further day would wait for it in vain.
      if (this.log.days.get(missed) === 'failed') return;
    }
  }

  /** Fetches and stores one day. With `force`, the dump is fetched whatever version the publisher says that it is. */
  async fetchDay(date: string, force: boolean, tellsIfLate = true): Promise<void> {
    const { feed, shelf, log } = this;
    if (log.days.get(date) === 'failed') return;
    const store = await Store.open(feed.store);
    const isStored = store.around(date).on !== undefined;
    // Only a dump fetched on its day's own date may correct that day. What a dated source gives later can only be held.
    const mayCorrect = isStored && date === feed.schedule.today() && !nextRealDay(feed, store, date);
    if (!isStored || mayCorrect || (force && feed.isDated)) {
      if (!isStored) log.days.delete(date);
      const ask = (): Promise<void> => this.#fetchNew(date, store, { force, isCorrection: isStored });
      if (isStored && !force) await ask().catch((thrown: unknown) => this.#warnUnchecked(date, thrown));
      else if (!(await log.attempt(date, 'the download', ask))) {
        log.days.set(date, 'failed');
        return;
      }
    }
    const heldNow = async (): Promise<KeptDump | undefined> =>
      shelf.held(await Store.open(feed.store)).find((dump) => dump.date === date);
    const [latest, refused] = [shelf.latest(date), await heldNow()];
    if (latest?.state === 'new') await this.#judge(latest);
    // Options that have changed since may be just what a held dump needed.
    else if (refused?.state === 'held' && JSON.stringify(refused.options) !== JSON.stringify(feed.options))
      await this.#judge(refused);
    if ((log.days.get(date) ?? 'not-yet') !== 'not-yet') return;

    const held = await heldNow();
    log.days.set(date, held ? 'held' : isStored ? 'already-stored' : 'not-yet');
    if (held?.reason) log.errors.push(held.reason);
    const isLate = feed.hasSchedule ? feed.schedule.isDue(date) : date <= feed.schedule.today();
    if (tellsIfLate && isLate && !isStored && !held && !shelf.isGivenUp(date)) await this.notices.late(date);
  }

  /** A publisher that is down once the day is stored does not make the day fail. */
  #warnUnchecked(date: string, thrown: unknown): void {
    if (this.turn.control.signal?.aborted === true) throw cancelled();
    const { message } = hiddenFailure(this.feed, thrown);
    this.log.warnings.push(`${date} is stored, but a later dump of that day could not be looked for. ${message}`);
    this.log.hasLeftovers = true;
  }

  /** Puts a date's dump on the shelf, unless the publisher still has one that was seen before. */
  async #fetchNew(date: string, store: Store, how: { force: boolean; isCorrection: boolean }): Promise<void> {
    const { feed, shelf, turn } = this;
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
    const isWantedAgain = remembered?.wasDropped === true ? how.force || !this.#isFull() : how.force && isDiscarded;
    const seen = isWantedAgain ? null : remembered;
    const wanted = {
      date,
      known: how.force ? [] : (seen?.versions ?? []),
      columns: store.manifest.spellings,
      mayBeEmpty: feed.options.delta === true,
      warn: (message: string) => this.log.warnings.push(message),
    };
    const dump = await fetchDump(feed, shelf, wanted, turn.control);
    if (dump !== null) {
      await turn.lease.confirm();
      const twin = this.#twinOf(dump, how.force);
      if (twin === undefined && seen?.sha256 !== dump.sha256)
        return this.#shelve({ ...dump, isCorrection: how.isCorrection, mayBeOf: this.#lateDayBefore(date, seen) });
      await shelf.removeFiles(dump.id);
      if (twin && feed.isDated) await shelf.save({ ...twin, versions: dump.versions });
      if (twin?.state !== 'new') await rememberDump(feed, shelf, dump, seen?.wasDropped);
    }
    if (seen?.wasDropped === true && seen.date === date) throw this.#noRoom(date, 'It is still the same dump.');
  }

  /** A dump with the same bytes that was already judged, or is about to be. One at a date still to come does not count. */
  #twinOf({ sha256, date }: KeptDump, force: boolean): KeptDump | undefined {
    const { isDated, schedule, options } = this.feed;
    const counts = (kept: KeptDump): boolean => kept.date === date || (!isDated && !schedule.isAhead(kept.date, date));
    // Changes that come again after other changes take those back.
    const earlier = this.shelf.dumps.filter(counts).slice(options.delta === true ? -1 : 0);
    return earlier.find(
      (kept) => kept.sha256 === sha256 && kept.state !== 'stored' && !(force && kept.state === 'discarded'),
    );
  }

  /** If today's time has not come, the day before it whose late dump was the last one seen, earlier today. */
  #lateDayBefore(date: string, seen: SeenDump | null): string | undefined {
    const { schedule, isDated, options } = this.feed;
    const isAfterLateDay = seen?.fetchedOn === date && seen.date !== date && seen.date === schedule.lastDue();
    return isAfterLateDay && !isDated && options.delta !== true ? seen.date : undefined;
  }

  async #shelve(dump: KeptDump): Promise<void> {
    const { feed, shelf } = this;
    await shelf.save(dump);
    // The same bytes, kept under an odd date, now have their true one.
    for (const kept of feed.isDated ? [] : shelf.undecided)
      if (kept.sha256 === dump.sha256 && feed.schedule.isAhead(kept.date, dump.date)) await shelf.remove(kept);
  }

  async #judge(dump: KeptDump): Promise<void> {
    const { feed, shelf, log } = this;
    const { date } = dump;
    const isJudged = await log.attempt(date, 'storing the dump', async () => {
      const isNew = dump.state === 'new';
      const judgement = await this.judge.judge(dump, { unlessUnchanged: isNew && (await this.#mayBeStale(dump)) });
      if (judgement.status === 'held') {
        if (dump.state === 'waiting' && judgement.state === 'waiting') return;
        log.errors.push(judgement.error);
        if (isNew && judgement.state === 'held' && this.#isFull()) {
          await shelf.remove(dump);
          await rememberDump(feed, shelf, dump, true);
          throw this.#noRoom(date, judgement.error.message);
        }
        await this.judge.hold(dump, judgement);
      }
      if (judgement.status === 'committed')
        log.warnings.push(...judgement.result.warnings.map((warning) => `${date}: ${warning}`));
      const isNews = judgement.status === 'committed' || judgement.status === 'held';
      if (isNews || log.days.get(date) !== 'committed') log.days.set(date, judgement.status);
      if (isNew) await rememberDump(feed, shelf, dump);
    });
    if (!isJudged) log.days.set(date, 'failed');
  }

  /**
   * Whether a dump with the rows of the day before would only mean that the publisher is late. A dated dump or a change-only
   * file that changes nothing is a quiet day. So is a dump that follows one that only lacked rows, as if half written.
   */
  async #mayBeStale({ date, isCorrection }: KeptDump): Promise<boolean> {
    const { feed, shelf } = this;
    if (feed.isDated || feed.options.delta === true) return false;
    const store = await Store.open(feed.store);
    const { on } = store.around(date);
    // The row in which a file is cut may be an update.
    const mayBeCut = isCorrection === true && on !== undefined && on.inserts === 0 && on.updates <= 1;
    return !mayBeCut || (await lastSeen(feed, shelf, store, date))?.date !== date;
  }

  #isFull(): boolean {
    return this.shelf.bytes >= this.feed.maxHeldBytes;
  }

  #noRoom(date: string, why: string): BaliseError {
    const { feed, shelf } = this;
    return new BaliseError(
      'DISK',
      `The dump of ${date} is refused, and cannot be kept: those in ${shelf.folder.location} take ${formatBytes(shelf.bytes)}, and the feed’s maxHeld is ${formatBytes(feed.maxHeldBytes)}. ${why}`,
      '`balise status` lists them. Accept or discard some, or raise maxHeld, and the next run fetches it again.',
    );
  }
}
