import kafkajs, { type Admin, type Kafka as Client, type Producer, type SASLOptions } from 'kafkajs';
import pRetry from 'p-retry';
import { BaliseError, serviceError, silenceMs, silentServer, uniqueName, type Finding } from '#core';
import { within } from '#runtime';
import { bulksOf } from '../bulks.js';
import { BrokerSockets } from './broker-sockets.js';
import { stopIdleTimers } from './idle-queue.js';
import { ensureCompacted, topicExists } from './topics.js';

/** A broker refuses a batch of over 1 MB unless it is told otherwise. This is the size before compression. */
const BATCH_BYTES = 512 << 10;
const RECORD_OVERHEAD_BYTES = 64;
const READ_TIMEOUT_MS = 60_000;
/** With pauses that double from 400 ms: 25 s in all, which is longer than a dead broker keeps its partitions. */
const SEND_RETRIES = 6;
const MECHANISMS = ['plain', 'scram-sha-256', 'scram-sha-512'] as const;

export interface KafkaSettings {
  readonly brokers: readonly string[];
  readonly tls: boolean;
  readonly sasl?: { readonly mechanism: string; readonly username: string; readonly password: string };
}

export interface Message {
  readonly key: string;
  /** Null is a tombstone. */
  readonly value: string | null;
  readonly partition?: number;
}

function bytesOf({ key, value }: Message): number {
  return Buffer.byteLength(key) + Buffer.byteLength(value ?? '') + RECORD_OVERHEAD_BYTES;
}

function saslOf({ sasl }: KafkaSettings): SASLOptions | undefined {
  if (sasl === undefined) return undefined;
  const mechanism = MECHANISMS.find((name) => name === sasl.mechanism.toLowerCase());
  if (mechanism !== undefined) return { ...sasl, mechanism };
  throw new BaliseError(
    'USAGE',
    `The SASL mechanism ${sasl.mechanism} is not supported.`,
    `Choose one of ${MECHANISMS.join(', ')}.`,
  );
}

export function checkTopic(topic: string): string {
  if (/^[\w.-]{1,230}$/.test(topic)) return topic;
  throw new BaliseError(
    'USAGE',
    `${JSON.stringify(topic)} cannot be a topic.`,
    'Use letters, digits, dots, hyphens and underscores.',
  );
}

/** All that Balise asks of a Kafka client. */
export class Kafka {
  readonly #client: Client;
  readonly #producer: Producer;
  readonly #sockets: BrokerSockets;
  readonly #silenceMs = silenceMs();

  private constructor(private readonly settings: KafkaSettings) {
    const { Kafka: KafkaClient, logLevel, Partitioners } = kafkajs;
    const brokers = settings.brokers.map((broker) => (/:\d+$/.test(broker) ? broker : `${broker}:9092`));
    this.#sockets = new BrokerSockets(settings.tls);
    this.#client = new KafkaClient({
      clientId: 'balise',
      brokers,
      ssl: settings.tls,
      sasl: saslOf(settings),
      socketFactory: this.#sockets.factory,
      connectionTimeout: 5000,
      // Short enough to leave time for another try, at the broker that has taken over.
      requestTimeout: this.#silenceMs / 2,
      retry: { retries: 4 },
      logLevel: logLevel.NOTHING,
    });
    // The partitioner is murmur2, as in the Java client.
    this.#producer = this.#client.producer({
      createPartitioner: Partitioners.DefaultPartitioner,
      maxInFlightRequests: 1,
      // Its own retry skips the brokers that have answered, and so drops a partition that has just moved to one.
      retry: { retries: 0 },
    });
  }

  static async connect(settings: KafkaSettings): Promise<Kafka> {
    stopIdleTimers();
    const kafka = new Kafka(settings);
    await kafka.#reporting(kafka.#producer.connect());
    return kafka;
  }

  /** Returns once all in-sync replicas have every message. One batch is under way at a time, so a retry reorders nothing. */
  async send(topic: string, messages: Iterable<Message> | AsyncIterable<Message>): Promise<void> {
    for await (const batch of bulksOf(messages, bytesOf, { bytes: BATCH_BYTES }))
      await this.#reporting(this.#sendBatch(topic, batch));
  }

  /**
   * Makes a topic that keeps each key's last message for good, to go with the topic `beside`. Returns why not, if the
   * broker will not.
   */
  createCompacted(topic: string, beside: string): Promise<Finding | null> {
    return this.#withAdmin(async (admin) => {
      // Sending nothing has a broker create the topic, if it does so on demand.
      if (!(await topicExists(admin, beside))) await this.#sendBatch(beside, []);
      return ensureCompacted(admin, topic, beside);
    });
  }

  /** The last value in a topic's first partition; null if there is none. */
  lastValue(topic: string): Promise<string | null> {
    return this.#withAdmin(async (admin) => {
      if (!(await topicExists(admin, topic))) return null;
      const offsets = (await admin.fetchTopicOffsets(topic)).find(({ partition }) => partition === 0);
      return offsets === undefined || offsets.high === offsets.low
        ? null
        : this.#readAt(topic, String(BigInt(offsets.high) - 1n));
    });
  }

  close(): Promise<void> {
    return this.#reporting(this.#producer.disconnect()).finally(() => this.#sockets.abandon());
  }

  #withAdmin<T>(work: (admin: Admin) => Promise<T>): Promise<T> {
    const admin = this.#client.admin();
    const done = admin.connect().then(() => work(admin));
    return this.#reporting(done.finally(() => admin.disconnect()));
  }

  async #sendBatch(topic: string, messages: Message[]): Promise<void> {
    // The one codec that kafkajs has, and that every client reads.
    const compression = kafkajs.CompressionTypes.GZIP;
    await pRetry(() => this.#producer.send({ topic, messages, acks: -1, compression }), {
      retries: SEND_RETRIES,
      minTimeout: 400,
      shouldRetry: ({ name }) => name === 'KafkaJSNumberOfRetriesExceeded',
    });
  }

  /** kafkajs reads only as a group. This one is its own, and commits nothing. */
  async #readAt(topic: string, offset: string): Promise<string> {
    const consumer = this.#client.consumer({ groupId: `balise-${uniqueName()}`, maxWaitTimeInMs: 100 });
    try {
      await consumer.connect();
      await consumer.subscribe({ topics: [topic], fromBeginning: true });
      const value = new Promise<string>((resolve, reject) => {
        consumer.on(consumer.events.CRASH, ({ payload }) => {
          if (!payload.restart) reject(payload.error);
        });
        const eachMessage = ({ partition, message }: kafkajs.EachMessagePayload): Promise<void> => {
          if (partition === 0 && message.offset === offset) resolve(message.value?.toString() ?? '');
          return Promise.resolve();
        };
        consumer.run({ autoCommit: false, eachMessage }).catch(reject);
      });
      return await within(READ_TIMEOUT_MS, value, () => {
        throw new Error(`${topic} gave no message`);
      });
    } finally {
      await consumer.disconnect();
    }
  }

  /** kafkajs nests its retries, and has no deadline for some waits, so each operation has one as a whole. */
  #reporting<T>(work: Promise<T>): Promise<T> {
    const server = `Kafka at ${this.settings.brokers.join(',')}`;
    const ms = 2 * this.#silenceMs;
    return within(ms, work, () => {
      this.#sockets.abandon();
      throw silentServer(server, ms);
    }).catch((error: unknown) => {
      throw serviceError(server, error, [this.settings.sasl?.password]);
    });
  }
}
