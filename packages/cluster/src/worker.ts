import { availableParallelism, hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'bullmq';
import type { Logger } from 'pino';
import { messageOf } from '#core';
import { ThreadExecutor, type Outcome, type TaskMessage } from '#runtime';
import { createServer, listen, untilStopped } from './http.js';
import { TASK_QUEUE } from './protocol.js';
import { atMostEvery, checkRedis, openRedis, redisOptions } from './redis.js';

export interface WorkerOptions {
  readonly redis?: string;
  readonly concurrency?: number;
  /** Where to answer `GET /healthz`, on the loopback address. */
  readonly port?: number;
  /** How long a silent worker keeps its tasks. */
  readonly lockSeconds: number;
  readonly taskMinutes: number;
  /** The module that each thread runs; its `workerData` is the options for Redis. */
  readonly entry: URL;
}

/** BullMQ fails a task at its second stall by default, but workers come and go for reasons of their own. */
const MAX_STALLS = 10;
const MAX_TIMER_MS = 2 ** 31 - 1;

/** Runs tasks until the signal, then finishes those that it has. */
export async function runWorker(options: WorkerOptions, logger: Logger, signal: AbortSignal): Promise<void> {
  const { concurrency = availableParallelism(), port, lockSeconds, taskMinutes, entry } = options;
  const connection = redisOptions(options.redis);
  await checkRedis(connection);
  const warn = atMostEvery(5000, (message) => logger.warn(message));
  const redis = openRedis(connection, warn);
  const threads = new ThreadExecutor({ threads: concurrency, entry, data: connection });
  await threads.start();

  const execute = async ({ data }: { data: TaskMessage }): Promise<Outcome> => {
    const task = { stage: data.stage, run: data.run.id };
    // A stuck thread cannot be stopped safely, and its lock would be renewed for ever.
    const watchdog = setTimeout(
      () => {
        logger.fatal(task, `A task has run for ${taskMinutes} minutes. Ending this worker, so that another takes it.`);
        process.kill(process.pid, 'SIGKILL');
      },
      Math.min(taskMinutes * 60_000, MAX_TIMER_MS),
    );
    logger.debug(task, 'task started');
    return threads.execute(data).finally(() => clearTimeout(watchdog));
  };
  const worker = new Worker<TaskMessage, Outcome>(TASK_QUEUE, execute, {
    connection: redis,
    name: `${hostname()}-${process.pid}`,
    concurrency,
    lockDuration: lockSeconds * 1000,
    stalledInterval: lockSeconds * 500,
    maxStalledCount: MAX_STALLS,
    drainDelay: 1,
    runRetryDelay: 1000,
  });
  worker.on('error', (error) => warn(`Redis: ${messageOf(error)}`));
  worker.on('failed', (task, error) => logger.error({ stage: task?.name }, `task failed: ${messageOf(error)}`));

  const isUp = (): boolean => redis.status === 'ready';
  const health = createServer({ port: port ?? 0 }, () => (isUp() ? null : 'Redis is not reachable.'));
  try {
    if (port !== undefined) await listen(health, { port });
    await worker.waitUntilReady();
    logger.info({ concurrency }, 'worker ready');
    await untilStopped(signal);
    logger.info('draining');
  } finally {
    // With Redis down, no result could be handed in.
    const outage = async (): Promise<void> => {
      while (isUp()) await sleep(200, undefined, { ref: false });
    };
    await Promise.race([worker.close(), outage()]);
    redis.disconnect();
    await Promise.all([threads.close(), health.close()]);
  }
}
