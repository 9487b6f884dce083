import { integrate, type IntegrateOptions, type IntegrateResult } from '#capture';
import { BaliseError, type Failure } from '#core';
import type { Control } from '#runtime';
import { Store } from '#store';
import { prune, type PruneOptions, type PruneResult } from '#upkeep';
import type { Place } from '../config/places.js';
import { addDays } from '../config/schedule.js';
import type { DumpState, KeptDump, Shelf } from '../state/shelf.js';
import { Notices } from './notices.js';

/** What stores days and prunes them: this process, or a master's workers. */
export interface Engine {
  integrate(options: IntegrateOptions, control: Control): Promise<IntegrateResult>;
  prune(options: PruneOptions, control: Control): Promise<PruneResult>;
}

export const THIS_PROCESS: Engine = { integrate, prune };

export type Judgement =
  | { readonly status: 'committed'; readonly result: IntegrateResult }
  | { readonly status: 'not-yet' }
  | { readonly status: 'held'; readonly error: Failure };

/** A dump whose groups were carried is in the store already, so storing it again is a correction. */
export function optionsFor({ store, feed }: Place, shelf: Shelf, dump: KeptDump): IntegrateOptions {
  return {
    ...(feed?.options ?? dump.options),
    store,
    date: dump.date,
    sources: shelf.sourcesOf(dump),
    replace: dump.state === 'carried',
  };
}

/** Takes dumps from the shelf to the store, or keeps them there with the reason. Each step can be made again after a crash. */
export class Judge {
  readonly notices: Notices | null;

  constructor(
    private readonly place: Place,
    private readonly shelf: Shelf,
    private readonly engine: Engine,
    private readonly control: Control,
  ) {
    this.notices = place.feed && new Notices(place.feed, shelf.folder);
  }

  /** Stores a dump under the feed's options and these others. It stays on the shelf only if groups were carried. */
  async store(dump: KeptDump, others: Partial<IntegrateOptions>): Promise<IntegrateResult> {
    const result = await this.engine.integrate(
      { ...optionsFor(this.place, this.shelf, dump), ...others },
      this.control,
    );
    await this.notices?.committed(result, dump);
    await (result.carried.length > 0
      ? this.shelf.save({ ...dump, state: 'carried', reason: undefined })
      : this.shelf.remove(dump));
    return result;
  }

  /** Stores a dump as the feed would, or holds it. A failure that is not the dump's fault is thrown, and leaves it as it was. */
  async judge(dump: KeptDump): Promise<Judgement> {
    const { feed } = this.place;
    const isDelta = (feed?.options ?? dump.options).delta === true;
    const gap = isDelta ? await this.#gapBefore(dump.date) : null;
    if (gap) return this.#hold(dump, 'waiting', gap);
    try {
      // A dated dump, or a change-only file, that changes nothing is a quiet day.
      const unlessUnchanged = dump.state === 'new' && feed?.isDated === false && !isDelta;
      return { status: 'committed', result: await this.store(dump, { unlessUnchanged }) };
    } catch (thrown) {
      const error = BaliseError.from(thrown);
      if (error.code === 'UNCHANGED') return this.shelf.remove(dump).then(() => ({ status: 'not-yet' }));
      if (!error.isRefusal || error.code === 'PATH_REFUSED') throw error;
      return dump.state === 'carried'
        ? { status: 'held', error: error.toJSON() }
        : this.#hold(dump, 'held', error.toJSON());
    }
  }

  async #hold(dump: KeptDump, state: DumpState, reason: Failure): Promise<Judgement> {
    await this.notices?.held(dump, reason);
    await this.shelf.save({ ...dump, state, reason, options: this.place.feed?.options ?? dump.options });
    return { status: 'held', error: reason };
  }

  /** Why a change-only file cannot be laid over the store yet; null if it can. */
  async #gapBefore(date: string): Promise<Failure | null> {
    const store = await Store.open(this.place.store);
    const { before, on } = store.around(date);
    if (on || before === undefined) return null;
    const expected = this.place.feed?.schedule.dayBefore(date) ?? addDays(date, -1);
    const held = this.shelf.held(store).find((dump) => before.date < dump.date && dump.date < date)?.date;
    if (held === undefined && before.date >= expected) return null;
    return {
      code: 'NO_SUCH_DAY',
      message: `The file of ${date} holds only changes, and ${held ?? expected} is ${held === undefined ? 'missing' : 'held'}.`,
      hint: `Store that day first. To go on without it, run \`balise accept ${date}\`.`,
    };
  }
}
