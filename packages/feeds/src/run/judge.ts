import { integrate, type IntegrateOptions, type IntegrateResult } from '#capture';
import { BaliseError, type Failure } from '#core';
import type { Control } from '#runtime';
import { Store } from '#store';
import { prune, type PruneOptions, type PruneResult } from '#upkeep';
import type { Place } from '../config/places.js';
import { addDays, dateAt } from '../config/schedule.js';
import type { Turn } from '../state/feed-folder.js';
import type { KeptDump, Shelf } from '../state/shelf.js';
import { Notices } from './notices.js';
import { isLeap, nextRealDay } from './odd-date.js';

/** What stores days and prunes them: this process, or a master's workers. */
export interface Engine {
  integrate(options: IntegrateOptions, control: Control): Promise<IntegrateResult>;
  prune(options: PruneOptions, control: Control): Promise<PruneResult>;
}

export const THIS_PROCESS: Engine = { integrate, prune };

export type Judgement =
  | { readonly status: 'committed' | 'already-stored'; readonly result: IntegrateResult }
  | { readonly status: 'not-yet' }
  | { readonly status: 'held'; readonly state: 'held' | 'waiting'; readonly error: Failure };

type Overrides = Partial<IntegrateOptions>;

/** Takes dumps from the shelf to the store, or keeps them there with the reason. Each step can be made again after a crash. */
export class Judge {
  readonly notices: Notices | null;

  constructor(
    private readonly place: Place,
    private readonly shelf: Shelf,
    private readonly engine: Engine,
    private readonly turn: Turn,
  ) {
    this.notices = place.feed && new Notices(place.feed, shelf.folder);
  }

  /** Stores a dump under the feed's options and these others. A dry run tells no one, and leaves the shelf alone. */
  async store(dump: KeptDump, others: Overrides): Promise<IntegrateResult> {
    const options = await this.#optionsFor(dump, others);
    await this.turn.lease.confirm();
    const result = await this.engine.integrate(options, this.turn.control);
    if (options.dryRun === true) return result;
    // Otherwise, `already-stored` means that a run was killed between its commit and its notice.
    if (result.status === 'committed' || dump.isCorrection !== true) await this.notices?.committed(result, dump);
    await this.#settle(dump, options.delta === true);
    return result;
  }

  /**
   * Stores a dump as the feed would. A refused dump is left as it was, for `hold`. A failure that is not the dump's fault is
   * thrown.
   */
  async judge(dump: KeptDump, others: Overrides = {}): Promise<Judgement> {
    const store = await Store.open(this.place.store);
    const gap = this.#isChangeOnly(dump) ? this.#gapBefore(dump, store) : null;
    if (gap) return { status: 'held', state: 'waiting', error: gap };
    try {
      this.#refuseBehindLaterDays(dump, store);
      await this.#guardFirstDay(dump, store);
      const result = await this.store(dump, this.#cameLater(dump) ? { ...others, replace: false } : others);
      const isSame = dump.isCorrection === true && result.status === 'already-stored';
      return { status: isSame ? 'already-stored' : 'committed', result };
    } catch (thrown) {
      const error = BaliseError.from(thrown);
      if (error.code === 'UNCHANGED') return this.shelf.remove(dump).then(() => ({ status: 'not-yet' }));
      if (!error.isRefusal || error.code === 'PATH_REFUSED') throw error;
      return { status: 'held', state: 'held', error: error.toJSON() };
    }
  }

  /** Keeps a refused dump until someone decides. */
  async hold(dump: KeptDump, { state, error }: Extract<Judgement, { status: 'held' }>): Promise<void> {
    await this.notices?.held(dump, error);
    await this.shelf.save({ ...dump, state, reason: error, options: this.place.feed?.options ?? dump.options });
  }

  /** After an `undo`, a day's last change-only file is fetched again. Its earlier ones cannot be, so they are all held. */
  async holdUndoneFiles(): Promise<void> {
    const store = await Store.open(this.place.store);
    const last = store.calendar.at(-1)?.date ?? '';
    const undone = this.shelf.dumps.filter((dump) => dump.state === 'stored' && dump.date > last);
    for (const dump of undone.filter(({ date, id }) =>
      undone.some((other) => other.date === date && other.id !== id),
    )) {
      const error: Failure = {
        code: 'NO_SUCH_DAY',
        message: `${dump.date} was made from several files, and has been undone.`,
        hint: `\`balise accept ${dump.date}\` stores them all again.`,
      };
      await this.hold({ ...dump, isCorrection: false, digest: undefined }, { status: 'held', state: 'held', error });
    }
  }

  /** Removes the stored dumps that nothing can need any more. */
  async releaseStored(): Promise<void> {
    const store = await Store.open(this.place.store);
    for (const dump of this.shelf.dumps)
      if (dump.state === 'stored' && !this.#isStillNeeded(dump, store)) await this.shelf.remove(dump);
  }

  /**
   * A day at an odd date may have to be taken back. A dump that came early may turn out to be the day before's. A change-only
   * file may have to follow an earlier one that is held, or to be stored again after an `undo`.
   */
  #isStillNeeded(dump: KeptDump, store: Store): boolean {
    const { date } = dump;
    if (!store.around(date).on) return false;
    const isOver = date < (this.place.feed?.schedule.today() ?? date);
    if (!this.#isChangeOnly(dump))
      return (isLeap(store, date) || (dump.mayBeOf !== undefined && !isOver)) && dump.digest === store.state?.digest;
    const hasFurther = this.shelf.undecided.some((other) => other.date === date);
    return isLeap(store, date) || !isOver || hasFurther;
  }

  /** Whether a correction was fetched after its day's own date. Only `accept` lets such a dump replace the day. */
  #cameLater({ isCorrection, state, date, fetched }: KeptDump): boolean {
    const timezone = this.place.feed?.schedule.timezone ?? 'UTC';
    return isCorrection === true && state !== 'waiting' && dateAt(Date.parse(fetched), timezone) > date;
  }

  #isChangeOnly({ options }: KeptDump): boolean {
    return (this.place.feed?.options ?? options).delta === true;
  }

  async #optionsFor(dump: KeptDump, others: Overrides): Promise<IntegrateOptions> {
    const { store, feed } = this.place;
    const options = { ...(feed?.options ?? dump.options), store, date: dump.date, ...others };
    const { dumps, ...how } =
      options.delta === true
        ? await this.#howToAdd(dump)
        : { dumps: [dump], replace: dump.isCorrection === true || dump.state === 'carried' };
    for (const each of dumps) await this.#checkIntact(each, others);
    return { ...how, ...options, sources: dumps.flatMap((each) => this.shelf.sourcesOf(each)) };
  }

  /**
   * A change-only file is laid over what its day already holds, so that it erases no other file's changes. If later files of
   * that day were stored first, they are laid over it again.
   */
  async #howToAdd(dump: KeptDump): Promise<{ dumps: KeptDump[]; replace: boolean; addsToDay: true }> {
    const store = await Store.open(this.place.store);
    const { on } = store.around(dump.date);
    // A whole dump of that date may be newer than the file.
    const replace = on !== undefined && (await store.day(on)).delta !== undefined;
    const later = this.shelf.dumps.filter(
      ({ date, state, fetched }) => date === dump.date && state === 'stored' && fetched > dump.fetched,
    );
    return { dumps: [dump, ...later], replace, addsToDay: true };
  }

  async #checkIntact(dump: KeptDump, { dryRun }: Overrides): Promise<void> {
    if (await this.shelf.isIntact(dump)) return;
    const isNew = dump.state === 'new' && dryRun !== true;
    const where = this.shelf.sourcesOf(dump).join(' ');
    if (isNew) await this.shelf.remove(dump);
    throw new BaliseError(
      'STORE_DAMAGED',
      `The copy of the dump of ${dump.date} is not as it was fetched: a file is missing or has changed in ${where}.`,
      isNew
        ? 'Nothing was stored. The next run fetches it again.'
        : `Put its files back, or give a sound copy to \`balise integrate\` and run \`balise discard ${dump.date}\`.`,
    );
  }

  /** Puts the shelf in order once a dump is in the store. */
  async #settle(dump: KeptDump, isChangeOnly: boolean): Promise<void> {
    const { shelf, place } = this;
    const store = await Store.open(place.store);
    const { digest, carried, carriedKeys } = await store.day(store.dayAt(dump.date));
    // The day is still as version 0.2.0 stored it, so only its dump says which rows were carried.
    if (carried !== undefined && carriedKeys === undefined)
      return shelf.save({ ...dump, state: 'carried', reason: undefined });

    for (const other of shelf.undecided.filter(({ date, id }) => date === dump.date && id !== dump.id)) {
      // A refused dump gives way to a later one of its day, as a mended file. But each change-only file that comes from one
      // address has changes of its own, which the day still lacks.
      const isCorrection = isChangeOnly && (other.state !== 'held' || place.feed?.isDated !== true);
      if (other.state === 'carried') await shelf.remove(other);
      else if (other.state !== 'new' || isCorrection) await shelf.save({ ...other, isCorrection });
    }
    for (const { mayBeOf, ...early } of shelf.dumps.filter(
      ({ date, state }) => date === dump.date && state === 'stored',
    ))
      if (mayBeOf !== undefined && early.digest !== digest) await this.#holdAsCorrection(early, mayBeOf);
    const stored: KeptDump = { ...dump, state: 'stored', reason: undefined, digest };
    // A whole dump in a change-only feed is no file of changes to lay further ones after.
    const isKept = isChangeOnly === this.#isChangeOnly(dump) && this.#isStillNeeded(stored, store);
    await (isKept ? shelf.save(stored) : shelf.remove(dump));
  }

  /** For a dump that was stored as one day, until that day's own dump came. */
  #holdAsCorrection(dump: KeptDump, date: string): Promise<void> {
    const error: Failure = {
      code: 'DAY_EXISTS',
      message: `A dump came between the late one of ${date} and that of ${dump.date}. The late one may have been half written.`,
      hint: `If this is the whole dump of ${date}, run \`balise accept ${date}\`. Otherwise discard it.`,
    };
    return this.hold(
      { ...dump, date, isCorrection: true, digest: undefined },
      { status: 'held', state: 'held', error },
    );
  }

  /** The guard compares a day with the day before. The first day has none, so its correction is compared with itself. */
  async #guardFirstDay(dump: KeptDump, store: Store): Promise<void> {
    if (dump.isCorrection !== true || store.around(dump.date).before || this.#isChangeOnly(dump)) return;
    const asNextDay = { date: addDays(dump.date, 1), replace: false, carryMissing: false, dryRun: true };
    await this.engine.integrate(await this.#optionsFor(dump, asNextDay), this.turn.control);
  }

  /** What a source with no `{date}` gives is the newest table, so it never goes before a stored day unasked. */
  #refuseBehindLaterDays({ date, state }: KeptDump, store: Store): void {
    const { feed } = this.place;
    const next = feed?.isDated === false && state === 'new' ? nextRealDay(feed, store, date) : undefined;
    if (next === undefined || feed?.schedule.isAhead(next.date, date) !== true) return;
    throw new BaliseError(
      'SUSPECT',
      `Today is ${date} by this machine’s clock, but the store goes on to ${store.dayAt().date}.`,
      'If the clock is wrong, set it. If those later days are, take them back with `balise undo`, then accept this one.',
    );
  }

  /** Why a change-only file cannot be laid over the store yet; null if it can. */
  #gapBefore({ date }: KeptDump, store: Store): Failure | null {
    const { before, on } = store.around(date);
    if (on || before === undefined) return null;
    const expected = this.place.feed?.schedule.dayBefore(date) ?? addDays(date, -1);
    const held = this.shelf.held(store).find((dump) => before.date <= dump.date && dump.date < date)?.date;
    if (held === undefined && before.date >= expected) return null;
    return {
      code: 'NO_SUCH_DAY',
      message: `The file of ${date} holds only changes, and ${held ?? expected} is ${held === undefined ? 'missing' : 'held'}.`,
      hint: `Store that day first. To go on without it, run \`balise accept ${date}\`.`,
    };
  }
}
