import {
  createRedisBackendFactory,
  Queue,
  QueueEvents,
  RedisQueueBackend,
  type JobsOptions,
  type StreamReadRaw,
} from 'bullmq';
import type { Redis } from 'ioredis';
import { BaliseError, messageOf, uniqueName } from '#core';
import { redisError, type Warn } from './redis.js';
import { BEAT_MS, lapseMs, repeat } from './timing.js';

/** Events carry whole results, and polling makes up for any that are trimmed. */
const EVENTS_KEPT = 200;
const JOBS_KEPT = { age: 3600, count: 300 };

/** BullMQ's own backend, with two changes for the reader of a queue's events. */
class EventsBackend extends RedisQueueBackend {
  /** Naming the connection would fail where Redis forbids the CLIENT command. */
  override setName(): Promise<void> {
    return Promise.resolve();
  }

  /** A read that has timed out connects again, even if the reader was closed meanwhile. */
  override async readEvents(id: string, ms: number): Promise<StreamReadRaw> {
    try {
      return await super.readEvents(id, ms);
    } finally {
      if (this.closing !== undefined) (await this.client).disconnect();
    }
  }
}

export interface Call<Reply> {
  /** Null if the call was withdrawn. It fails if Redis refuses the job, or if workers keep dying under it. */
  readonly reply: Promise<Reply | null>;
  /** The worker that had the job at the last poll, and when it was first seen with it. */
  readonly holder: { readonly id: string; readonly since: number } | undefined;
  /** Takes the job out of the queue, unless a worker already has it. Does nothing once there is a reply. */
  withdraw(): void;
}

interface OpenCall<Data, Reply> extends Call<Reply> {
  readonly name: string;
  readonly data: Data;
  readonly onProgress?: (data: object) => void;
  holder: Call<Reply>['holder'];
  readonly resolve: (reply: Reply | null) => void;
  readonly reject: (error: BaliseError) => void;
}

export interface CallerOptions {
  readonly jobs?: JobsOptions;
  /** No other process adds to the queue, so answered jobs can be removed all at once, when none is left open. */
  readonly isOnlyCaller?: boolean;
}

/**
 * Calls a BullMQ queue as if it were a function. Events bring answers quickly; one poll a second finds those whose event
 * was missed, and adds again the jobs that Redis has lost.
 */
export class QueueCaller<Data extends object, Reply> {
  readonly queue: Queue;
  readonly #redis: Redis;
  readonly #events: QueueEvents;
  readonly #isOnlyCaller: boolean;
  readonly #calls = new Map<string, OpenCall<Data, Reply>>();
  readonly #warn: (error: unknown) => void;
  readonly #stopPolling: () => void;
  #unsent: string[] = [];
  #closed = false;

  constructor(name: string, redis: Redis, warn: Warn, { jobs, isOnlyCaller = false }: CallerOptions = {}) {
    this.#redis = redis;
    this.#isOnlyCaller = isOnlyCaller;
    this.#warn = (error) => {
      if (!this.#closed) warn(`Redis: ${messageOf(error)}`);
    };
    this.queue = new Queue(name, {
      connection: redis,
      defaultJobOptions: { removeOnComplete: JOBS_KEPT, removeOnFail: JOBS_KEPT, ...jobs },
      streams: { events: { maxLen: EVENTS_KEPT } },
    }).on('error', this.#warn);
    this.#events = new QueueEvents(
      name,
      { connection: redis, blockingTimeout: Math.ceil(lapseMs() / 3) },
      createRedisBackendFactory({ Backend: EventsBackend }),
    )
      .on('error', this.#warn)
      .on('progress', ({ jobId, data }) => this.#calls.get(jobId)?.onProgress?.(data as object))
      .on('completed', ({ jobId, returnvalue }) => this.#take(jobId, true)?.resolve(returnvalue as Reply));
    // A first answer may come before the events are read.
    this.#events
      .waitUntilReady()
      .then(() => this.#poll())
      .catch(this.#warn);
    this.#stopPolling = repeat(BEAT_MS, () => this.#poll(), this.#warn);
  }

  /** `onProgress` hears what the worker says meanwhile, unless that event is missed. */
  call(name: string, data: Data, onProgress?: (data: object) => void): Call<Reply> {
    const id = `${name}-${uniqueName()}`;
    let settle!: Pick<OpenCall<Data, Reply>, 'resolve' | 'reject'>;
    const reply = new Promise<Reply | null>((resolve, reject) => (settle = { resolve, reject }));
    const withdraw = (): void => this.#take(id)?.resolve(null);
    const call = { name, data, onProgress, reply, holder: undefined, withdraw, ...settle };
    this.#calls.set(id, call);
    this.#send(id);
    return call;
  }

  failAll(error: BaliseError): void {
    for (const id of this.#calls.keys()) this.#take(id)?.reject(error);
  }

  /** Does not wait for Redis, which may be down. */
  close(): void {
    this.#closed = true;
    this.#stopPolling();
    Promise.all([this.#events.close(), this.#events.getBackend().close(true), this.queue.close()]).catch(this.#warn);
  }

  /** Closes a call, for the caller to settle, and sees to the removal of its job. */
  #take(id: string, isAnswered = false): OpenCall<Data, Reply> | undefined {
    const call = this.#calls.get(id);
    if (call === undefined) return undefined;
    this.#calls.delete(id);
    if (!isAnswered || !this.#isOnlyCaller) this.queue.remove(id).catch(this.#warn);
    if (this.#isOnlyCaller && this.#calls.size === 0) this.queue.clean(0, 0, 'completed').catch(this.#warn);
    return call;
  }

  /** The jobs of one turn of the event loop go together. Adding an id that Redis knows does nothing. */
  #send(id: string): void {
    if (this.#unsent.push(id) > 1) return;
    setImmediate(() => {
      const jobs = this.#unsent.splice(0).flatMap((jobId) => {
        const call = this.#calls.get(jobId);
        return call ? { name: call.name, data: call.data, opts: { jobId } } : [];
      });
      if (jobs.length === 0) return;
      this.queue.addBulk(jobs).catch((error: unknown) => {
        // The next poll makes up for a broken connection, but a refusal would only come again.
        if (/\b(OOM|NOPERM)\b/.test(messageOf(error)))
          for (const { opts } of jobs) this.#take(opts.jobId)?.reject(redisError(this.#redis, error));
        else this.#warn(error);
      });
    });
  }

  async #poll(): Promise<void> {
    const calls = [...this.#calls];
    if (calls.length === 0) return;
    const [queued, active] = await Promise.all([
      this.queue.getRanges(['waiting', 'delayed'], 0, -1),
      this.queue.getActive(),
    ]);
    const holders = new Map(active.map(({ id, processedBy }) => [id, processedBy]));
    for (const [id, call] of calls) {
      const worker = holders.get(id);
      if (worker !== call.holder?.id)
        call.holder = worker === undefined ? undefined : { id: worker, since: performance.now() };
    }
    const underWay = new Set([...queued, ...holders.keys()]);
    await Promise.all(
      calls.filter(([id]) => !underWay.has(id) && this.#calls.has(id)).map(([id]) => this.#collect(id)),
    );
  }

  /** Settles the call of a job that has ended, or adds the job again if Redis has lost it. */
  async #collect(id: string): Promise<void> {
    const job = await this.queue.getJob(id);
    if (job === undefined) this.#send(id);
    if (job?.finishedOn === undefined) return;
    if (job.returnvalue !== null) return this.#take(id, true)?.resolve(job.returnvalue as Reply);
    this.#take(id)?.reject(
      new BaliseError(
        'SERVICE',
        `A ${job.name} task kept failing: ${job.failedReason}`,
        'Look at the workers’ logs and memory limits.',
      ),
    );
  }
}
