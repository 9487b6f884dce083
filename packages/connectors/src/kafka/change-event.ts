import type { Row } from '#core';
import type { RowChange } from '../delivery/row-changes.js';
import type { Batch, TableVersion } from '../delivery/target.js';
import { eventId } from './triplets.js';

/** A batch on its way to a topic. */
export interface Sending {
  readonly batch: Batch;
  /** The commit being delivered. */
  readonly to: TableVersion;
  readonly topic: string;
  readonly now: Date;
}

export interface DebeziumEvent {
  readonly before: Row | null;
  readonly after: Row | null;
  readonly op: 'r' | 'c' | 'u' | 'd';
  readonly source: Readonly<Record<string, string | number | null>>;
  readonly ts_ms: number;
}

export function idOf({ id, before, after }: RowChange, { batch, to }: Sending): string {
  return eventId(to.storeId, to.run, to.delivery, batch.isSnapshot, id, before, after);
}

export function debeziumEvent(change: RowChange, sending: Sending): DebeziumEvent {
  const { before, after } = change;
  const { batch, to, now } = sending;
  return {
    before,
    after,
    op: batch.isSnapshot ? 'r' : before === null ? 'c' : after === null ? 'd' : 'u',
    source: {
      connector: 'balise',
      name: to.storeId,
      commit: to.commit,
      day: to.date,
      snapshot: String(batch.isSnapshot),
      event_id: idOf(change, sending),
    },
    ts_ms: now.getTime(),
  };
}
