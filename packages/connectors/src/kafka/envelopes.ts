import type { RowChange } from '../delivery/row-changes.js';
import type { Batch, Mark } from '../delivery/target.js';
import { eventId, eventTime, tripletEvent } from './triplets.js';

export type EnvelopeName = 'debezium' | 'triplets';

/** Turns a change into a message's value. `to` is the commit being delivered. */
export type Envelope = (change: RowChange, batch: Batch, to: Mark, now: Date) => string;

function idOf({ id, before, after }: RowChange, { isSnapshot }: Batch, { storeId, run, delivery }: Mark): string {
  return eventId(storeId, run, delivery, isSnapshot, id, before, after);
}

const debezium: Envelope = (change, batch, to, now) => {
  const { before, after } = change;
  const source = {
    connector: 'balise',
    name: to.storeId,
    commit: to.commit,
    day: to.date,
    snapshot: String(batch.isSnapshot),
    event_id: idOf(change, batch, to),
  };
  return JSON.stringify({
    before,
    after,
    op: batch.isSnapshot ? 'r' : before === null ? 'c' : after === null ? 'd' : 'u',
    source,
    ts_ms: now.getTime(),
  });
};

/** Every column has a triplet, so that any one event gives the whole row. A null value is left out. */
const triplets: Envelope = (change, batch, to, now) => {
  const { before, after, keyValues, ordinal } = change;
  const operation = before === null ? 'INSERT' : after === null ? 'DELETE' : 'UPDATE';
  const members = batch.columns.map((name) => [
    name,
    { operation, oldValue: before?.[name] ?? undefined, newValue: after?.[name] ?? undefined },
  ]);
  const keys = batch.mark.key.map((name, i): [string, string] => [name, keyValues[i]]);
  if (ordinal !== null) keys.push(['ordinal', String(ordinal)]);
  return tripletEvent({
    id: idOf(change, batch, to),
    type: 'Balise-Change',
    time: eventTime(now),
    keys,
    payload: JSON.stringify(Object.fromEntries(members)),
  });
};

export const ENVELOPES: Readonly<Record<EnvelopeName, Envelope>> = { debezium, triplets };
