import { BaliseError, messageOf, sentenceOf, type Finding } from '#core';
import type { Control } from '#runtime';
import type { Store } from '#store';
import type { SyncRequest, SyncResult } from '../delivery/declaration.js';
import { parseCursor } from '../delivery/parse-cursor.js';
import { rowChanges } from '../delivery/row-changes.js';
import type { Cursor, Delivery, Target } from '../delivery/target.js';
import { updateTarget } from '../delivery/update-target.js';
import { parseServerUrl, wantsTls } from '../server-url.js';
import type { EnvelopeName } from './declaration.js';
import { ENVELOPES } from './envelopes.js';
import { checkTopic, Kafka } from './kafka.js';

const URL_FORM = 'kafka://[USER:PASSWORD@]BROKER[,BROKER…]/TOPIC[?ssl=true&sasl=MECHANISM]';

export async function send(
  store: Store,
  request: SyncRequest & { readonly envelope?: EnvelopeName },
  control: Control,
): Promise<SyncResult> {
  const { KAFKA_API_KEY, KAFKA_API_SECRET = '' } = process.env;
  const {
    hosts,
    path,
    query,
    username = KAFKA_API_KEY,
    password = KAFKA_API_SECRET,
  } = parseServerUrl(request.url, URL_FORM);
  const sasl = username ? { mechanism: query.get('sasl') ?? 'plain', username, password } : undefined;
  const topic = checkTopic(path);
  const kafka = await Kafka.connect({ brokers: hosts.split(','), tls: wantsTls(query), sasl });
  return updateTarget(store, new KafkaTarget(kafka, topic, request.envelope), request, control).finally(() =>
    kafka.close(),
  );
}

/** The cursor is the last message of a topic of its own, so that the changes' topic holds nothing else. */
class KafkaTarget implements Target {
  readonly kind = 'log';
  readonly findings: Finding[] = [];
  readonly #cursorTopic: string;
  #isNew = false;
  #envelope: EnvelopeName;

  constructor(
    private readonly kafka: Kafka,
    private readonly topic: string,
    private readonly asked: EnvelopeName | undefined,
  ) {
    this.#envelope = asked ?? 'debezium';
    this.#cursorTopic = `${topic}.balise-cursor`;
  }

  async readCursor(): Promise<Cursor | null> {
    const value = await this.kafka.lastValue(this.#cursorTopic);
    this.#isNew = value === null;
    if (value === null) return null;
    this.#settleEnvelope(value);
    return parseCursor(value);
  }

  async writeCursor(cursor: Cursor): Promise<void> {
    const topic = this.#cursorTopic;
    const refusal = this.#isNew ? await this.kafka.createCompacted(topic, this.topic) : null;
    if (refusal !== null) this.findings.push(refusal);
    this.#isNew = false;
    const value = JSON.stringify({ ...cursor, envelope: this.#envelope });
    await this.kafka.send(topic, [{ key: this.topic, value, partition: 0 }]).catch((error: unknown) => {
      if (refusal === null) throw error;
      throw new BaliseError(
        'SERVICE',
        `${messageOf(error)}. The cursor goes to a topic of its own. ${sentenceOf(refusal)}`,
        `Create ${topic} with cleanup.policy=compact and compression.type=producer, and allow Read and Write on it.`,
      );
    });
  }

  async deliver({ to, batches }: Delivery): Promise<void> {
    const { topic } = this;
    for await (const batch of batches) {
      const messagesOf = ENVELOPES[this.#envelope]({ batch, to, topic, now: new Date() });
      await this.kafka.send(topic, rowChanges(batch).flatMap(messagesOf));
    }
    await this.writeCursor({ at: to });
  }

  /**
   * A topic keeps its envelope unless another is asked for. `connect` has keys of its own, so a mix would put a row in two
   * partitions. Older cursors name no envelope.
   */
  #settleEnvelope(cursor: string): void {
    const { envelope: held } = JSON.parse(cursor) as { envelope?: EnvelopeName };
    this.#envelope = this.asked ?? held ?? this.#envelope;
    if ((held === 'connect') === (this.#envelope === 'connect')) return;
    const envelope = held ?? 'debezium or triplets';
    throw new BaliseError(
      'TARGET_REFUSED',
      `The topic ${this.topic} was filled with the envelope ${envelope}, whose keys are not those of ${this.#envelope}.`,
      `Pass --envelope ${envelope}, or sync to a new topic.`,
    );
  }
}
