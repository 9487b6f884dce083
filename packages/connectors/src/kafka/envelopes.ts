import type { RowChange } from '../delivery/row-changes.js';
import { debeziumEvent, idOf, type Sending } from './change-event.js';
import { connectEnvelope } from './connect-envelope.js';
import type { EnvelopeName } from './declaration.js';
import type { Message } from './kafka.js';
import { eventTime, tripletEvent } from './triplets.js';

/** Gives what turns each of a batch's changes into its messages. */
export type Envelope = (sending: Sending) => (change: RowChange) => Message[];

function keyedById(valueOf: (change: RowChange, sending: Sending) => string): Envelope {
  return (sending) => (change) => [{ key: change.id, value: valueOf(change, sending) }];
}

/** Every column has a triplet, so that any one event gives the whole row. A null value is left out. */
function triplets(change: RowChange, sending: Sending): string {
  const { batch, now } = sending;
  const { before, after, keyValues, ordinal } = change;
  const operation = before === null ? 'INSERT' : after === null ? 'DELETE' : 'UPDATE';
  const members = batch.columns.map((name) => [
    name,
    { operation, oldValue: before?.[name] ?? undefined, newValue: after?.[name] ?? undefined },
  ]);
  const keys = batch.version.key.map((name, i): [string, string] => [name, keyValues[i]]);
  if (ordinal !== null) keys.push(['ordinal', String(ordinal)]);
  return tripletEvent({
    id: idOf(change, sending),
    type: 'Balise-Change',
    time: eventTime(now),
    keys,
    payload: JSON.stringify(Object.fromEntries(members)),
  });
}

export const ENVELOPES: Readonly<Record<EnvelopeName, Envelope>> = {
  debezium: keyedById((change, sending) => JSON.stringify(debeziumEvent(change, sending))),
  connect: connectEnvelope,
  triplets: keyedById(triplets),
};
