import { setTimeout as sleep } from 'node:timers/promises';
import { Queue, type JobsOptions } from 'bullmq';
import type { Redis } from 'ioredis';
import { BaliseError, messageOf, uniqueName } from '#core';
import { BEAT_MS, repeat, lapseMs } from './deadlines.js';
import { redisError, type Warn } from './redis.js';
import { readStream, valueIn } from './streams.js';

/** Events carry whole results, and polling makes up for any that are trimmed. */
const EVENTS_KEPT = 200;
const JOBS_KEPT = { age: 3600, count: 300 };

/** Of the jobs named after their keys' prefix, gives those that are not simply waiting, each with its worker. */
const SURVEY = `
  local found = {}
  for i = 2, #ARGV do
    local key = ARGV[1] .. ARGV[i]
    local job = redis.call('HMGET', key, 'name', 'finishedOn', 'pb')
    local state = not job[1] and 'lost' or job[2] and 'ended' or redis.call('EXISTS', key .. ':lock') == 1 and 'held'
    if state then table.insert(found, { ARGV[i], state, job[3] or '' }) end
  end
  return found`;
type Surveyed = [id: string, state: 'lost' | 'ended' | 'held', worker: string];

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
  readonly #eventsConnection: Redis;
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
    this.#eventsConnection = redis.duplicate().on('error', this.#warn);
    void this.#readEvents();
    this.#stopPolling = repeat(BEAT_MS, () => this.#poll(), this.#warn);
  }

  call(name: string, data: Data): Call<Reply> {
    const id = `${name}-${uniqueName()}`;
    let settle!: Pick<OpenCall<Data, Reply>, 'resolve' | 'reject'>;
    const reply = new Promise<Reply | null>((resolve, reject) => (settle = { resolve, reject }));
    const withdraw = (): void => this.#take(id)?.resolve(null);
    const call = { name, data, reply, holder: undefined, withdraw, ...settle };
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
    this.#eventsConnection.disconnect();
    this.queue.close().catch(this.#warn);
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
      this.queue.addBulk(jobs).catch((error: unknown) => {
        // The next poll makes up for a broken connection, but a refusal would only come again.
        if (/\b(OOM|NOPERM)\b/.test(messageOf(error)))
          for (const { opts } of jobs) this.#take(opts.jobId)?.reject(redisError(this.#redis, error));
        else this.#warn(error);
      });
    });
  }

  /** BullMQ's own QueueEvents will not start where the CLIENT command is forbidden. */
  async #readEvents(): Promise<void> {
    const key = this.queue.toKey('events');
    let after: string | undefined;
    while (!this.#closed) {
      try {
        // Asked on the connection that adds the jobs, and so before any of their events.
        after ??= (await this.#redis.xrevrange(key, '+', '-', 'COUNT', 1)).at(0)?.[0] ?? '0';
        for (const entry of await readStream(this.#eventsConnection, key, after, lapseMs() / 3)) {
          after = entry.id;
          const id = valueIn(entry, 'jobId') ?? '';
          if (valueIn(entry, 'event') !== 'completed' || !this.#calls.has(id)) continue;
          const reply = JSON.parse(valueIn(entry, 'returnvalue') ?? '') as Reply;
          this.#take(id, true)?.resolve(reply);
        }
      } catch (error) {
        this.#warn(error);
        await sleep(BEAT_MS, undefined, { ref: false });
      }
    }
  }

  async #poll(): Promise<void> {
    if (this.#calls.size === 0) return;
    const found = (await this.#redis.eval(SURVEY, 0, this.queue.toKey(''), ...this.#calls.keys())) as Surveyed[];
    const holders = new Map(found.filter(([, state]) => state === 'held').map(([id, , worker]) => [id, worker]));
    for (const [id, call] of this.#calls) {
      const worker = holders.get(id);
      if (worker !== call.holder?.id)
        call.holder = worker === undefined ? undefined : { id: worker, since: performance.now() };
    }
    const open = found.filter(([id]) => this.#calls.has(id));
    for (const [id, state] of open) if (state === 'lost') this.#send(id);
    await Promise.all(open.filter(([, state]) => state === 'ended').map(([id]) => this.#collect(id)));
  }

  async #collect(id: string): Promise<void> {
    const job = await this.queue.getJob(id);
    if (job === undefined) return;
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
