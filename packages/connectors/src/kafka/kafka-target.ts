import { rowChanges } from '../delivery/row-changes.js';
import { parseCursor, type Cursor, type Delivery, type Target } from '../delivery/target.js';
import { parseServerUrl, wantsTls } from '../server-url.js';
import { ENVELOPES, type EnvelopeName } from './envelopes.js';
import { checkTopic, Kafka } from './kafka.js';

/** The cursor is the last message of a topic of its own, so that the changes' topic holds nothing else. */
export class KafkaTarget implements Target {
  readonly kind = 'log';
  readonly warnings: string[] = [];
  readonly #cursorTopic: string;
  #isNew = false;

  private constructor(
    private readonly kafka: Kafka,
    private readonly topic: string,
    private readonly envelope: EnvelopeName,
  ) {
    this.#cursorTopic = `${topic}.balise-cursor`;
  }

  static async open(url: string, envelope: EnvelopeName): Promise<KafkaTarget> {
    const { hosts, path, query, ...given } = parseServerUrl(
      url,
      'kafka://[USER:PASSWORD@]BROKER[,BROKER…]/TOPIC[?ssl=true&sasl=MECHANISM]',
    );
    const [username, password] = [
      given.username ?? process.env.KAFKA_API_KEY,
      given.password ?? process.env.KAFKA_API_SECRET,
    ];
    const sasl = username ? { mechanism: query.get('sasl') ?? 'plain', username, password: password ?? '' } : undefined;
    const topic = checkTopic(path);
    return new KafkaTarget(
      await Kafka.connect({ brokers: hosts.split(','), tls: wantsTls(query), sasl }),
      topic,
      envelope,
    );
  }

  async readCursor(): Promise<Cursor | null> {
    const value = await this.kafka.lastValue(this.#cursorTopic);
    this.#isNew = value === null;
    return value === null ? null : parseCursor(value);
  }

  async writeCursor(cursor: Cursor): Promise<void> {
    const refusal = this.#isNew ? await this.kafka.createCompacted(this.#cursorTopic) : null;
    if (refusal !== null)
      this.warnings.push(
        `Give ${this.#cursorTopic} cleanup.policy=compact, or its cursor will expire. Balise could not: ${refusal}`,
      );
    this.#isNew = false;
    await this.kafka.send(this.#cursorTopic, [{ key: this.topic, value: JSON.stringify(cursor), partition: 0 }]);
  }

  async deliver({ to, batches }: Delivery): Promise<void> {
    const wrap = ENVELOPES[this.envelope];
    for await (const batch of batches) {
      const now = new Date();
      await this.kafka.send(
        this.topic,
        rowChanges(batch).map((change) => ({ key: change.id, value: wrap(change, batch, to, now) })),
      );
    }
    await this.writeCursor({ at: to });
  }

  close(): Promise<void> {
    return this.kafka.close();
  }
}
