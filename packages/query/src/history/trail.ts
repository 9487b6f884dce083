import {
  ChangeTable,
  compareText,
  groupsOf,
  identityOf,
  inParallel,
  keyOf,
  keyValues,
  meaningOf,
  metresMoved,
  numbersFrom,
  positionOf,
  type Group,
  type Position,
  type Settings,
} from '#core';
import { pauseForCancel } from '#runtime';
import { filesIn, readChangesIn, readTable, type DataFile, type Store } from '#store';
import { recordOf, type ChangeRecord } from '../changes/change-record.js';
import { groupsWithIdentity } from './task.js';

/** How many stored days may lie between the two halves of a recoding. */
const RECODING_DAYS = 31;

export interface HistoryEvent extends ChangeRecord {
  readonly date: string;
  readonly position: Position | null;
  /** On the two halves of a recoding: the key that an INSERT had, and the key that a DELETE went on to have. */
  readonly recodedFrom?: string;
  readonly recodedTo?: string;
}

/** A day's changes under one key. A day that changes the key has two sets: the old key's, then the new one's. */
interface ChangeSet {
  /** Sets are numbered in order of time. */
  readonly order: number;
  readonly settings: Settings;
  readonly files: readonly DataFile[];
  readonly hasInserts: boolean;
  readonly hasDeletes: boolean;
}

/** `day` is a position in the calendar. */
export async function changeSetsOf(store: Store, day: number): Promise<ChangeSet[]> {
  const { closing, changes, settings, startsEra, inserts, deletes } = await store.day(store.calendar[day]);
  const own = {
    order: 2 * day + 1,
    settings,
    files: changes,
    hasInserts: inserts > 0,
    hasDeletes: deletes > 0 && !startsEra,
  };
  if (closing.length === 0) return [own];
  const old = (await store.day(store.calendar[day - 1])).settings;
  return [{ order: 2 * day, settings: old, files: closing, hasInserts: false, hasDeletes: true }, own];
}

/** It holds plain values only: one reference to a row would keep its whole file in memory. */
interface Found {
  readonly day: number;
  readonly order: number;
  readonly identity: string | null;
  event: HistoryEvent;
}

/** The events of some keys, and of the keys that they were recoded from and to. */
export class Trail {
  readonly #found: Found[] = [];
  readonly #followed = new Set<string>();

  constructor(
    private readonly store: Store,
    private readonly signal: AbortSignal,
  ) {}

  /** Within a day, what leaves comes before what arrives. */
  get events(): HistoryEvent[] {
    const arrives = ({ event }: Found): number => (event.operation === 'DELETE' ? 0 : 1);
    return this.#found
      .toSorted((a, b) => a.order - b.order || arrives(a) - arrives(b) || compareText(a.event.key, b.event.key))
      .map(({ event }) => event);
  }

  async follow(values: readonly string[]): Promise<void> {
    if (this.#followed.has(JSON.stringify(values))) return;
    this.#followed.add(JSON.stringify(values));
    const own = (await inParallel([...this.store.calendar.keys()], (day) => this.#eventsOn(day, values))).flat();
    this.#found.push(...own);
    for (const found of own) if (found.event.operation !== 'UPDATE') await this.#followRecoding(found);
  }

  async #eventsOn(day: number, values: readonly string[]): Promise<Found[]> {
    const { date } = this.store.calendar[day];
    const range = { from: keyOf(values), to: `${keyOf(values)}\0` };
    const found: Found[] = [];
    for (const { order, settings, files } of await changeSetsOf(this.store, day)) {
      const meaning = meaningOf(settings);
      for (const file of settings.key.length === values.length ? filesIn(files, range) : []) {
        const changes = await readChangesIn(this.store.storage, file, settings.key, range);
        const { rows } = changes;
        for (const group of groupsOf(rows, settings.key, range)) {
          const record = recordOf(changes.change(group), { settings, columns: rows.names });
          const event = { date, ...record, position: positionOf(meaning, rows, group.start) };
          found.push({ day, order, event, identity: identityOf(meaning, rows, group.start) });
        }
      }
    }
    await pauseForCancel(this.signal);
    return found;
  }

  async #followRecoding(found: Found): Promise<void> {
    const left = found.event.operation === 'DELETE';
    const other = await this.#otherHalf(found, left);
    if (other === null) return;
    await this.follow(other.values);
    const key = other.values.join(',');
    if (key === found.event.key) return;
    const link = left
      ? { recodedTo: key }
      : { recodedFrom: key, metres: metresMoved(other.position, found.event.position) };
    found.event = { ...found.event, ...link };
  }

  /** The nearest INSERT after a DELETE, or DELETE before an INSERT, that has its identity. */
  async #otherHalf(
    { day, order, identity }: Found,
    left: boolean,
  ): Promise<{ values: string[]; position: Position | null } | null> {
    if (identity === null) return null;
    const { calendar, storage } = this.store;
    const days = left
      ? numbersFrom(day, Math.min(calendar.length - 1, day + RECODING_DAYS))
      : numbersFrom(Math.max(0, day - RECODING_DAYS), day).reverse();
    const mayHoldIt = (set: ChangeSet): boolean =>
      left ? set.order >= order && set.hasInserts : set.order <= order && set.hasDeletes;
    for (const each of days) {
      for (const { settings, files } of (await changeSetsOf(this.store, each)).filter(mayHoldIt)) {
        for (const file of files) {
          const changes = new ChangeTable(await readTable(storage, file));
          const isHalf = ({ start }: Group): boolean => changes.operation(start) === (left ? 'INSERT' : 'DELETE');
          const group = groupsWithIdentity(changes.rows, settings, identity).find(isHalf);
          if (group)
            return {
              values: keyValues(group.key, settings.key.length),
              position: positionOf(meaningOf(settings), changes.rows, group.start),
            };
          await pauseForCancel(this.signal);
        }
      }
    }
    return null;
  }
}
