import {
  groupsOf,
  inParallel,
  keyOf,
  positionOf,
  rangeThrough,
  subjectOf,
  type Change,
  type Meaning,
  type Position,
  type Row,
} from '#core';
import { pauseForCancel } from '#runtime';
import { filesIn, readChangesIn } from '#store';
import { recordOf, type ChangeRecord } from '../changes/change-record.js';
import { handoverOf, identitiesOf } from '../changes/holders.js';
import { meaningInHistory, type ChangeSet, type Past } from './change-sets.js';

export interface HistoryEvent extends ChangeRecord {
  readonly date: string;
  readonly position: Position | null;
  /** On the two halves of a recoding: the key that an INSERT had, and the key that a DELETE went on to have. */
  readonly recodedFrom?: string;
  readonly recodedTo?: string;
  /** The key passed from one identity to another on that day, which the store holds as an UPDATE of the key. */
  readonly handover?: true;
  /** On the INSERT of a row that comes back or is recoded: how it differs from what it was. */
  readonly since?: {
    /** The day on which the row was deleted, or left its old key. */
    readonly date: string;
    /** The old values of the columns that differ; all the old rows, if the key has or had several and they differ. */
    readonly previous: Row | readonly Row[];
    readonly metres: number | null;
  };
}

/** An event holds plain values only, since a reference to a row would keep its whole file in memory. */
export interface DatedEvent {
  readonly set: ChangeSet;
  readonly event: HistoryEvent;
}

/** The time that one identity, or rows with none, spent under a key: an INSERT, UPDATEs, and a DELETE if it is over. */
export interface Stay {
  readonly key: string;
  readonly ids: Set<string>;
  readonly events: DatedEvent[];
  /** For a stay that began when an UPDATE changed the key's identity: the UPDATE, and the stay before. */
  readonly took?: { readonly update: DatedEvent; readonly from: Stay };
}

export function arrivalOf({ events }: Stay): DatedEvent {
  return events[0];
}

export function departureOf({ events }: Stay): DatedEvent | undefined {
  return events.at(-1)?.event.operation === 'DELETE' ? events.at(-1) : undefined;
}

interface KeyChange {
  readonly stored: DatedEvent;
  readonly ids: readonly string[];
  /** An UPDATE that changes the identity, split into a DELETE for the old holder and an INSERT for the new. */
  readonly halves?: readonly [leaving: DatedEvent, coming: DatedEvent];
}

/** A key's stays, oldest first. It reads only the files whose bounds allow the key. */
export async function staysOfKey({ storage, sets, latest, signal }: Past, values: readonly string[]): Promise<Stay[]> {
  const range = rangeThrough(keyOf(values));
  const found = await inParallel(sets, async (set) => {
    const { key } = set.settings;
    const own: KeyChange[] = [];
    for (const file of key.length === values.length ? filesIn(set.files, range) : []) {
      const changes = await readChangesIn(storage, file, key, range);
      for (const group of groupsOf(changes.rows, key, range))
        own.push(keyChangeOf(changes.change(group), set, meaningInHistory(set.settings, latest)));
    }
    await pauseForCancel(signal);
    return own;
  });
  const stays: Stay[] = [];
  for (const { stored, ids, halves } of found.flat()) {
    const [last, { key, operation }] = [stays.at(-1), stored.event];
    if (last === undefined || operation === 'INSERT') stays.push({ key, ids: new Set(ids), events: [stored] });
    else if (halves) {
      last.events.push(halves[0]);
      stays.push({ key, ids: new Set(ids), events: [halves[1]], took: { update: stored, from: last } });
    } else {
      last.events.push(stored);
      for (const id of ids) last.ids.add(id);
    }
  }
  return stays;
}

function keyChangeOf(change: Change, set: ChangeSet, meaning: Meaning): KeyChange {
  const { date, settings } = set;
  const dated = (part: Change, flags: Pick<HistoryEvent, 'handover'> = {}): DatedEvent => {
    const { table, start } = subjectOf(part);
    const record = recordOf(part, { settings, columns: table.names });
    return { set, event: { date, ...record, position: positionOf(meaning, table, start), ...flags } };
  };
  const whole = { stored: dated(change), ids: identitiesOf(meaning, subjectOf(change)) };
  if (change.operation !== 'UPDATE' || handoverOf(meaning, change) === null) return whole;
  const leaving = dated({ operation: 'DELETE', before: change.before, after: null }, { handover: true });
  const coming = dated({ operation: 'INSERT', before: null, after: change.after }, { handover: true });
  return { ...whole, halves: [leaving, coming] };
}
