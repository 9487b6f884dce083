import {
  addressIdOf,
  addressRows,
  BaliseError,
  batchesOf,
  compareText,
  groupsOf,
  keyOf,
  keyValues,
  metresMoved,
  positionOf,
  subjectOf,
  typedAddressId,
  type Change,
  type Position,
} from '#core';
import { breathe, storeFolder, withJob, type Control, type StoreOption } from '#runtime';
import { filesIn, readChangeTable, Store, type DataFile } from '#store';
import { recordOf, type ChangeRecord } from '../changes/change-record.js';
import { findAddress, groupsAt } from './task.js';

/** How many stored days may lie between the two halves of a recoding. */
const RECODING_DAYS = 31;
const FILES_PER_TASK = 64;

export interface HistoryOptions extends StoreOption {
  /** A key, or a BAN address id. A composite key is its values, or one text with commas between them. */
  readonly key: string | readonly string[];
}

export interface HistoryEvent extends ChangeRecord {
  readonly date: string;
  readonly position: Position | null;
  /** On the two halves of a recoding: the key that an INSERT had, and the key that a DELETE went on to have. */
  readonly recodedFrom?: string;
  readonly recodedTo?: string;
}

export interface History {
  readonly key: string;
  /** Oldest first. */
  readonly events: readonly HistoryEvent[];
}

/** A day's changes under one key: a day that starts an era has two such. */
interface Sheet {
  readonly date: string;
  readonly key: readonly string[];
  readonly files: readonly DataFile[];
  readonly hasInserts: boolean;
  readonly hasDeletes: boolean;
}

interface Found {
  readonly sheet: number;
  readonly change: Change;
  event: HistoryEvent;
}

export async function history(options: HistoryOptions, control: Control = {}): Promise<History> {
  const store = Store.open(storeFolder(options));
  store.dayAt();
  const key = [options.key].flat().join(',');
  const trail = new Trail(sheetsOf(store), control.signal);
  await trail.follow([options.key].flat());
  if (trail.events.length === 0 && key.includes(',')) await trail.follow(key.split(','));
  const id = trail.events.length === 0 ? typedAddressId(key) : null;
  for (const values of id === null ? [] : await keysOfAddress(store, trail.sheets, id, control))
    await trail.follow(values);
  if (trail.events.length > 0) return { key, events: trail.events };
  throw new BaliseError(
    'NO_SUCH_KEY',
    `No stored day has the key ${JSON.stringify(key)}.`,
    `Give a value of ${store.state?.settings.key.join(',') ?? 'the key'} exactly as it is written, or a BAN address id.`,
  );
}

function sheetsOf(store: Store): Sheet[] {
  let key: readonly string[] = [];
  return store.calendar.flatMap((ref) => {
    const { date, closing, changes, settings, startsEra, inserts, deletes } = store.day(ref);
    const closed = { date, key, files: closing, hasInserts: false, hasDeletes: true };
    key = settings.key;
    return [
      ...(closing.length > 0 ? [closed] : []),
      { date, key, files: changes, hasInserts: inserts > 0, hasDeletes: deletes > 0 && !startsEra },
    ];
  });
}

/** An id is not what files are sorted by, so this reads its column in the live table, then in the changes. */
async function keysOfAddress(
  store: Store,
  sheets: readonly Sheet[],
  id: string,
  control: Control,
): Promise<string[][]> {
  const { state } = store;
  const live = state?.files.map((file) => ({ ...file, key: state.settings.key, isChanges: false })) ?? [];
  const past = sheets.flatMap(({ files, key }) => files.map((file) => ({ ...file, key, isChanges: true })));
  return withJob(control, async (job) => {
    for (const files of [live, past]) {
      const found = (
        await job.map(
          findAddress,
          batchesOf(files, FILES_PER_TASK).map((batch) => ({ id, files: batch })),
        )
      ).flat();
      if (found.length > 0) return found.map(({ key, columns }) => keyValues(key, columns));
    }
    return [];
  });
}

/** The events of some keys, and of the keys that they were recoded from and to. */
class Trail {
  readonly #found: Found[] = [];
  readonly #followed = new Set<string>();

  constructor(
    readonly sheets: readonly Sheet[],
    private readonly signal: AbortSignal | undefined,
  ) {}

  /** Within a day, what leaves comes before what arrives. */
  get events(): HistoryEvent[] {
    const arrives = ({ change }: Found): number => (change.operation === 'DELETE' ? 0 : 1);
    return this.#found
      .toSorted((a, b) => a.sheet - b.sheet || arrives(a) - arrives(b) || compareText(a.event.key, b.event.key))
      .map(({ event }) => event);
  }

  async follow(values: readonly string[]): Promise<void> {
    if (this.#followed.has(JSON.stringify(values))) return;
    this.#followed.add(JSON.stringify(values));
    const range = { from: keyOf(values), to: `${keyOf(values)}\0` };
    const own: Found[] = [];
    for (const [sheet, { date, key, files }] of this.sheets.entries()) {
      for (const table of (key.length === values.length ? filesIn(files, range) : []).map(readChangeTable)) {
        for (const change of groupsOf(table.rows, key, range).map((group) => table.change(group))) {
          const position = positionOf(table.rows, subjectOf(change).start);
          own.push({ sheet, change, event: { date, ...recordOf(change, key, table.rows.names), position } });
        }
        await breathe(this.signal);
      }
    }
    this.#found.push(...own);
    for (const found of own) if (found.change.operation !== 'UPDATE') await this.#followRecoding(found);
  }

  async #followRecoding(found: Found): Promise<void> {
    const left = found.change.operation === 'DELETE';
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

  /** The nearest INSERT after a DELETE, or DELETE before an INSERT, that has its address id. */
  async #otherHalf(
    { sheet, change }: Found,
    left: boolean,
  ): Promise<{ values: string[]; position: Position | null } | null> {
    const subject = subjectOf(change);
    const id = addressIdOf(subject.table, subject.start);
    if (id === null) return null;
    const nearby = left
      ? this.sheets.slice(sheet, sheet + RECODING_DAYS + 1)
      : this.sheets.slice(Math.max(0, sheet - RECODING_DAYS), sheet + 1).reverse();
    for (const { key, files } of nearby.filter(({ hasInserts, hasDeletes }) => (left ? hasInserts : hasDeletes))) {
      for (const file of files) {
        const table = readChangeTable(file);
        const group = groupsAt(table.rows, key, addressRows(table.rows, id)).find(
          (each) => table.operation(each.start) === (left ? 'INSERT' : 'DELETE'),
        );
        if (group) return { values: keyValues(group.key, key.length), position: positionOf(table.rows, group.start) };
        await breathe(this.signal);
      }
    }
    return null;
  }
}
