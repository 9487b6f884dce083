import { setTimeout as sleep } from 'node:timers/promises';
import type { Redis } from 'ioredis';
import { BaliseError, cancelled, uniqueName } from '#core';
import { resultOf, within, type Outcome, type Progress } from '#runtime';
import { askBriefly } from './health.js';
import { JobWatch } from './job-watch.js';
import { MASTER_KEY, REQUEST_QUEUE, type JobStatus, type Request } from './protocol.js';
import { QueueCaller } from './queue-caller.js';
import { answered, connectRedis, isFull, redisFull, redisOptions, redisSilent, type Warn } from './redis.js';
import { presentWorkers, takesTasks } from './roster.js';
import { BEAT_MS, inSeconds, lapseMs, outageMs, Stopwatch } from './timing.js';

/** Long enough for processes that are starting, or reconnecting. */
const PRESENCE_MS = 3000;

/** Talks to the master, through Redis alone. */
export class ClusterClient {
  readonly #redis: Redis;
  readonly #caller: QueueCaller<Request, Outcome>;
  readonly #warn: Warn;

  private constructor(redis: Redis, warn: Warn) {
    this.#redis = redis;
    this.#warn = warn;
    this.#caller = new QueueCaller(REQUEST_QUEUE, redis, warn);
  }

  static async connect(url: string | undefined, onWarning: Warn): Promise<ClusterClient> {
    const { redis, warn } = await connectRedis(redisOptions(url), onWarning, 10_000);
    return new ClusterClient(redis, warn);
  }

  /** `options` must have absolute paths. Once this returns, the job is in the master's journal. */
  async submit(job: string, options: unknown, signal: AbortSignal): Promise<JobStatus> {
    await this.#require('master', () => this.#hasMaster());
    await this.#require('worker', async () => (await presentWorkers(this.#redis)).some(takesTasks));
    if (signal.aborted) throw cancelled();
    const id = uniqueName();
    return this.#ask(
      { kind: 'submit', id, job, options },
      `The job may have been accepted: ask \`submit-job status ${id}\`.`,
    );
  }

  status(id: string): Promise<JobStatus> {
    return this.#ask({ kind: 'status', id });
  }

  cancel(id: string): Promise<JobStatus> {
    return this.#ask({ kind: 'cancel', id }, `The job was NOT cancelled: run \`submit-job cancel ${id}\`.`);
  }

  list(): Promise<JobStatus[]> {
    return this.#ask({ kind: 'list' });
  }

  /** Waits for a job to end, through any restart that is not too long. The signal stops the waiting, not the job. */
  async wait(id: string, onProgress: (progress: Progress) => void, signal?: AbortSignal): Promise<JobStatus> {
    const shown = new Map<string, number>();
    const watch = new JobWatch(id, this.#redis, this.#caller, this.#warn);
    const unheard = new Stopwatch();
    try {
      while (signal?.aborted !== true) {
        const status = await watch.next(BEAT_MS / 4);
        if (status !== null) unheard.reset();
        for (const progress of status?.stages ?? []) {
          if (shown.get(progress.stage) !== progress.done) onProgress(progress);
          shown.set(progress.stage, progress.done);
        }
        if (status?.outcome !== undefined) return status;
        const quietMs = unheard.read();
        if (quietMs > outageMs())
          throw await this.#unanswered(quietMs, `The job was not cancelled: \`submit-job wait ${id}\` waits again.`);
        if (quietMs > 2 * lapseMs()) this.#warn(`No news of job ${id} for ${inSeconds(quietMs)}. Still waiting.`);
      }
      throw cancelled();
    } finally {
      watch.close();
    }
  }

  async close(): Promise<void> {
    // Lets the withdrawal of an unanswered request reach Redis.
    await askBriefly(this.#redis, () => this.#redis.ping());
    this.#caller.close();
    this.#redis.disconnect();
  }

  async #hasMaster(): Promise<boolean> {
    return (await this.#redis.exists(MASTER_KEY)) === 1;
  }

  async #require(role: 'master' | 'worker', isThere: () => Promise<boolean>): Promise<void> {
    const absent = new Stopwatch();
    while (!(await answered(this.#redis, isThere(), requestMs()))) {
      if (absent.read() > PRESENCE_MS)
        throw new BaliseError(
          'SERVICE',
          `No ${role} is connected to this Redis.`,
          `Start one with \`balise ${role}\`.`,
        );
      await sleep(100);
    }
  }

  /** A master that is present may only be busy, and is given much longer than one that has left. */
  async #ask<Answer>(request: Request, then = 'Try again.'): Promise<Answer> {
    const call = this.#caller.call(request.kind, request);
    const [waited, absent] = [new Stopwatch(), new Stopwatch()];
    try {
      for (;;) {
        const outcome = await within(BEAT_MS, call.reply, () => null);
        if (outcome !== null) return resultOf(outcome) as Answer;
        const [hasMaster, hasNoRoom] =
          (await askBriefly(this.#redis, () => Promise.all([this.#hasMaster(), isFull(this.#redis)]))) ?? [];
        if (hasMaster !== false) absent.reset();
        const isLate = waited.read() > (hasNoRoom === true ? PRESENCE_MS : requestMs());
        if (isLate || absent.read() > PRESENCE_MS) throw await this.#unanswered(waited.read(), then);
      }
    } finally {
      call.withdraw();
    }
  }

  /** Finds out why nothing has come from the master. */
  async #unanswered(ms: number, then: string): Promise<BaliseError> {
    const hasNoRoom = await askBriefly(this.#redis, () => isFull(this.#redis));
    if (hasNoRoom === false)
      return new BaliseError(
        'SERVICE',
        `No master answered in ${inSeconds(ms)}.`,
        `Check that the master is running and can reach Redis. ${then}`,
      );
    const { message } = hasNoRoom === null ? redisSilent(this.#redis, ms) : redisFull();
    const remedy = hasNoRoom === null ? 'Check Redis and the network.' : 'Raise its maxmemory, or remove other keys.';
    return new BaliseError('SERVICE', message, `${remedy} ${then}`);
  }
}

/** How long one request may take: time enough for several silent connections to be replaced. */
function requestMs(): number {
  return Math.min(4 * lapseMs(), outageMs());
}
