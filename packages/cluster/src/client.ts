import { setTimeout as sleep } from 'node:timers/promises';
import { Queue } from 'bullmq';
import type { Redis } from 'ioredis';
import { BaliseError, cancelled, messageOf, uniqueName } from '#core';
import { resultOf, type Progress } from '#runtime';
import { MASTER_KEY, REQUEST_QUEUE, TASK_QUEUE, type JobStatus, type Request } from './protocol.js';
import { QueueCaller } from './queue-caller.js';
import { atMostEvery, checkRedis, openRedis, redisOptions, within, type Warn } from './redis.js';

/** Long enough for processes that are starting, or reconnecting. */
const PRESENCE_MS = 3000;
const ANSWER_MS = 5000;

/** Talks to the master, through Redis alone. */
export class ClusterClient {
  readonly #redis: Redis;
  readonly #caller: QueueCaller<Request>;
  readonly #tasks: Queue;
  readonly #warn: Warn;

  private constructor(redis: Redis, warn: Warn) {
    this.#redis = redis;
    this.#warn = warn;
    this.#caller = new QueueCaller(REQUEST_QUEUE, redis, warn);
    this.#tasks = new Queue(TASK_QUEUE, { connection: redis, skipMetasUpdate: true }).on('error', (error) =>
      warn(`Redis: ${messageOf(error)}`),
    );
  }

  static async connect(url: string | undefined, onWarning: Warn): Promise<ClusterClient> {
    const options = redisOptions(url);
    await checkRedis(options);
    const warn = atMostEvery(10_000, onWarning);
    const client = new ClusterClient(openRedis(options, warn), warn);
    await within<unknown>(PRESENCE_MS, client.#caller.ready(), null);
    return client;
  }

  /** `options` must have absolute paths. Once this returns, the job is in the master's journal. */
  async submit(job: string, options: unknown, signal: AbortSignal): Promise<JobStatus> {
    await this.#require('master', async () => (await this.#redis.exists(MASTER_KEY)) === 1);
    await this.#require('worker', async () => (await this.#tasks.getWorkersCount()) > 0);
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

  /** Waits for a job to end, through any restart. The signal stops the waiting, not the job. */
  async wait(id: string, onProgress: (progress: Progress) => void, signal?: AbortSignal): Promise<JobStatus> {
    const shown = new Map<string, number>();
    for (;;) {
      const patience = AbortSignal.timeout(ANSWER_MS);
      const outcome = await this.#caller.call(
        'watch',
        { kind: 'watch', id },
        signal ? AbortSignal.any([signal, patience]) : patience,
      );
      if (signal?.aborted === true) throw cancelled();
      if (outcome === null) {
        // Reading `patience` here also keeps it from being collected while only the joined signal refers to it.
        if (patience.aborted) this.#warn(`The master is not answering. Job ${id} is in its journal; still waiting.`);
        continue;
      }
      const status = resultOf(outcome) as JobStatus;
      for (const progress of status.stages) {
        if (shown.get(progress.stage) !== progress.done) onProgress(progress);
        shown.set(progress.stage, progress.done);
      }
      if (status.outcome !== undefined) return status;
    }
  }

  async close(): Promise<void> {
    // Lets the withdrawal of an unanswered request reach Redis.
    await within(500, this.#redis.ping(), 'PONG');
    this.#caller.close();
    this.#redis.disconnect();
  }

  async #require(role: 'master' | 'worker', isThere: () => Promise<boolean>): Promise<void> {
    const deadline = performance.now() + PRESENCE_MS;
    while (!(await within(PRESENCE_MS, isThere(), false))) {
      await sleep(100);
      if (this.#redis.status !== 'ready')
        throw new BaliseError('SERVICE', 'Redis went away.', 'Nothing was submitted. Check Redis, and try again.');
      if (performance.now() > deadline)
        throw new BaliseError(
          'SERVICE',
          `No ${role} is connected to this Redis.`,
          `Start one with \`balise ${role}\`.`,
        );
    }
  }

  async #ask<Answer>(request: Request, then = 'Try again.'): Promise<Answer> {
    const outcome = await this.#caller.call(request.kind, request, AbortSignal.timeout(ANSWER_MS));
    if (outcome !== null) return resultOf(outcome) as Answer;
    throw new BaliseError(
      'SERVICE',
      'No master answered.',
      `Check that the master is running and Redis has room. ${then}`,
    );
  }
}
