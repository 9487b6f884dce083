import { freeName } from '#core';
import { packageVersion } from '#runtime';
import type { RowChange } from '../delivery/row-changes.js';
import type { Batch } from '../delivery/target.js';
import { debeziumEvent, type Sending } from './change-event.js';
import type { Message } from './kafka.js';

/** A schema as Kafka Connect's JsonConverter spells it. A struct's members each have a `field`. */
interface Schema {
  readonly type: 'string' | 'int32' | 'int64' | 'struct';
  readonly optional: boolean;
  readonly name?: string;
  readonly fields?: readonly Field[];
}

type Field = Schema & { readonly field: string };

const RELEASE = packageVersion();

const required = (field: string, type: Schema['type'] = 'string'): Field => ({ type, optional: false, field });
const optional = (field: string, type: Schema['type'] = 'string'): Field => ({ type, optional: true, field });

const SOURCE: Field = {
  ...required('source', 'struct'),
  name: 'balise.Source',
  fields: [
    required('version'),
    required('connector'),
    required('name'),
    required('ts_ms', 'int64'),
    optional('snapshot'),
    required('db'),
    required('table'),
    required('commit', 'int64'),
    optional('day'),
    required('event_id'),
  ],
};

/** Always null. Debezium's envelope has it, so a transform may look for it. */
const TRANSACTION: Field = {
  ...optional('transaction', 'struct'),
  name: 'balise.Transaction',
  fields: [required('id'), required('total_order', 'int64'), required('data_collection_order', 'int64')],
};

/** A name that Avro allows, for a pipeline that converts the records further on. */
function namespaceOf(topic: string): string {
  return `balise.${topic.replace(/\W/g, '_').replace(/^(?=\d)/, '_')}`;
}

/** Debezium's transforms know their records by the endings `.Key` and `.Envelope`, and pass over any other. */
function schemasOf({ version, columns }: Batch, topic: string): { key: Schema & { fields: Field[] }; value: Schema } {
  const namespace = namespaceOf(topic);
  // Only the key's columns decide its name: another column must not change a row's key by coming or going.
  const ordinal = version.ordinals ? [required(freeName(version.key, 'balise_ordinal'), 'int32')] : [];
  const row = (field: string): Field => ({
    ...optional(field, 'struct'),
    name: `${namespace}.Value`,
    fields: columns.map((column) => optional(column)),
  });
  const struct = { type: 'struct', optional: false } as const;
  return {
    key: {
      ...struct,
      name: `${namespace}.Key`,
      fields: [...version.key.map((column) => required(column)), ...ordinal],
    },
    value: {
      ...struct,
      name: `${namespace}.Envelope`,
      fields: [row('before'), row('after'), SOURCE, required('op'), optional('ts_ms', 'int64'), TRANSACTION],
    },
  };
}

/** The converter refuses any member beside these two. */
function withSchema(schema: Schema): (payload: object) => string {
  const head = `{"schema":${JSON.stringify(schema)},"payload":`;
  return (payload) => `${head}${JSON.stringify(payload)}}`;
}

/**
 * What a Debezium connector writes through JsonConverter with schemas. A key's bytes choose its partition, and are what
 * compaction compares, so their form can never change.
 */
export function connectEnvelope(sending: Sending): (change: RowChange) => Message[] {
  const { batch, topic, now } = sending;
  const schemas = schemasOf(batch, topic);
  const [keyOf, valueOf] = [withSchema(schemas.key), withSchema(schemas.value)];
  return (change) => {
    const parts = [...change.keyValues, change.ordinal];
    const key = keyOf(Object.fromEntries(schemas.key.fields.map(({ field }, i) => [field, parts[i]])));
    const event = debeziumEvent(change, sending);
    const source = { ...event.source, version: RELEASE, ts_ms: now.getTime(), db: 'balise', table: topic };
    const message = { key, value: valueOf({ ...event, source, transaction: null }) };
    return change.after === null ? [message, { key, value: null }] : [message];
  };
}
