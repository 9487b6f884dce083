import type { Queue } from 'bullmq';
import type { Redis } from 'ioredis';
import { cancelled, messageOf } from '#core';
import type { Executor, Outcome, TaskMessage } from '#runtime';
import { TASK_QUEUE } from './protocol.js';
import { QueueCaller } from './queue-caller.js';
import { memoryOf, type Warn } from './redis.js';
import { redisFull } from './redis-shuffle.js';

const WATCH_MS = 1000;

/** Hands tasks to whichever workers are there. */
export class BullExecutor implements Executor {
  readonly slots = 1;
  readonly capacity = 256;
  readonly isLocal = false;
  readonly #caller: QueueCaller<TaskMessage>;
  readonly #watch: NodeJS.Timeout;

  constructor(redis: Redis, warn: Warn) {
    // A task's own failures come back as values. These attempts are for a thread that died under it.
    this.#caller = new QueueCaller(TASK_QUEUE, redis, warn, {
      attempts: 3,
      backoff: { type: 'exponential', delay: 500 },
    });
    // A full Redis cannot even record that a task has ended, so the tasks would wait for ever.
    this.#watch = setInterval(() => {
      if (!this.#caller.busy || redis.status !== 'ready') return;
      memoryOf(redis).then(
        ({ used, limit }) => {
          if (used >= limit) this.#caller.failAll(redisFull());
        },
        (error: unknown) => warn(`Redis: ${messageOf(error)}`),
      );
    }, WATCH_MS).unref();
  }

  get queue(): Queue {
    return this.#caller.queue;
  }

  async execute(message: TaskMessage, signal: AbortSignal): Promise<Outcome> {
    return (
      (await this.#caller.call(message.stage, message, signal)) ?? { kind: 'failed', failure: cancelled().toJSON() }
    );
  }

  close(): void {
    clearInterval(this.#watch);
    this.#caller.close();
  }
}
