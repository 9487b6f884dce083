import { setTimeout as sleep } from 'node:timers/promises';
import { Queue, QueueEvents, type JobsOptions } from 'bullmq';
import type { Redis } from 'ioredis';
import { BaliseError, messageOf, uniqueName } from '#core';
import type { Outcome } from '#runtime';
import type { Warn } from './redis.js';

const POLL_MS = 1000;
/** Events carry whole results, and polling makes up for any that are trimmed. */
const EVENTS_KEPT = 200;

interface Call<Data> {
  readonly name: string;
  readonly data: Data;
  readonly settle: (outcome: Outcome) => void;
}

/**
 * Calls a BullMQ queue as if it were a function. Events bring answers quickly; polling finds those whose event was
 * missed, and adds again the jobs that Redis has lost.
 */
export class QueueCaller<Data extends object> {
  readonly queue: Queue;
  readonly #events: QueueEvents;
  readonly #calls = new Map<string, Call<Data>>();
  readonly #warn: (error: unknown) => void;
  #closed = false;

  constructor(name: string, redis: Redis, warn: Warn, options: JobsOptions = {}) {
    this.#warn = (error) => {
      if (!this.#closed) warn(`Redis: ${messageOf(error)}`);
    };
    const kept = { age: 3600, count: 1000 };
    const defaultJobOptions = { removeOnComplete: kept, removeOnFail: kept, ...options };
    this.queue = new Queue(name, {
      connection: redis,
      defaultJobOptions,
      streams: { events: { maxLen: EVENTS_KEPT } },
    });
    this.queue.on('error', this.#warn);
    this.#events = new QueueEvents(name, { connection: redis })
      .on('error', this.#warn)
      .on('completed', ({ jobId, returnvalue }) => this.#calls.get(jobId)?.settle(returnvalue as Outcome));
    void this.#poll();
  }

  /** Events from before this resolves are found only by polling. */
  async ready(): Promise<void> {
    await Promise.all([this.queue.waitUntilReady(), this.#events.waitUntilReady()]);
  }

  get busy(): boolean {
    return this.#calls.size > 0;
  }

  /** Null if the signal came first. The job is then withdrawn, unless a worker already has it. */
  async call(name: string, data: Data, signal: AbortSignal): Promise<Outcome | null> {
    if (signal.aborted) return null;
    const id = `${name}-${uniqueName()}`;
    let withdraw = (): void => undefined;
    try {
      return await new Promise<Outcome | null>((settle) => {
        signal.addEventListener('abort', (withdraw = () => settle(null)));
        this.#calls.set(id, { name, data, settle });
        this.queue.add(name, data, { jobId: id }).catch(this.#warn);
      });
    } finally {
      signal.removeEventListener('abort', withdraw);
      this.#calls.delete(id);
      this.queue.remove(id).catch(this.#warn);
    }
  }

  failAll(error: BaliseError): void {
    for (const { settle } of this.#calls.values()) settle({ kind: 'failed', failure: error.toJSON() });
  }

  /** Does not wait for Redis, which may be down. */
  close(): void {
    this.#closed = true;
    this.#events.close().catch(this.#warn);
    this.queue.close().catch(this.#warn);
  }

  async #poll(): Promise<void> {
    while (!this.#closed) {
      await sleep(POLL_MS, undefined, { ref: false });
      await Promise.all([...this.#calls].map(([id, call]) => this.#check(id, call).catch(this.#warn)));
    }
  }

  async #check(id: string, { name, data, settle }: Call<Data>): Promise<void> {
    const state = await this.queue.getJobState(id);
    // Adding an id that Redis knows does nothing, so this cannot double a job.
    if (state === 'unknown' && this.#calls.has(id)) await this.queue.add(name, data, { jobId: id });
    const job = state === 'completed' || state === 'failed' ? await this.queue.getJob(id) : undefined;
    if (job === undefined) return;
    const error = new BaliseError(
      'SERVICE',
      `A ${name} task kept failing: ${job.failedReason}`,
      'Look at the workers’ logs and memory limits.',
    );
    settle(state === 'completed' ? (job.returnvalue as Outcome) : { kind: 'failed', failure: error.toJSON() });
  }
}
