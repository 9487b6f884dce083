import { availableParallelism, hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { Queue, Worker, type Job } from 'bullmq';
import type { Logger } from 'pino';
import { messageOf, uniqueName } from '#core';
import { ThreadExecutor, type HandOn, type TaskMessage } from '#runtime';
import { endAtSecondSignal, endProcess } from './end-process.js';
import { askBriefly, redisProblem, watchIntake } from './health.js';
import { createServer, listen, untilStopped } from './http.js';
import { TASK_QUEUE, type QueuedTask, type TaskOutcome, type TaskReply } from './protocol.js';
import { answered, atMostEvery, connectRedis, redisOptions } from './redis.js';
import { announceWorker, withdrawWorker } from './roster.js';
import { BEAT_MS, lapseMs, repeat } from './timing.js';
import { Workload } from './workload.js';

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
/** A task that is left to others goes back in the queue. This pause keeps it from going round at full speed. */
const PASS_MS = 100;

/** Runs tasks until the signal, then finishes those that it has. */
export async function runWorker(options: WorkerOptions, logger: Logger, signal: AbortSignal): Promise<void> {
  const { concurrency = availableParallelism(), port, lockSeconds, taskMinutes, entry } = options;
  endAtSecondSignal(signal);
  const connection = redisOptions(options.redis);
  const { redis, onError } = await connectRedis(connection, (message) => logger.warn(message));
  const threads = new ThreadExecutor({ threads: concurrency, entry, data: connection });
  await threads.start();

  const name = `${hostname()}-${process.pid}`;
  const id = `${name}-${uniqueName()}`;
  const workload = new Workload();
  const runOnThread = taskWatchdog(threads, taskMinutes, logger);
  const execute = async (job: Job<QueuedTask>): Promise<TaskReply> => {
    const { avoid = [], ...message } = job.data;
    const handOn: HandOn = (fields) => void job.updateProgress(fields).catch(onError);
    const start = performance.now();
    const outcome = avoid.includes(id)
      ? await sleep(PASS_MS * Math.min(concurrency, 5), { kind: 'passed' } as const)
      : await workload.measure(() => runOnThread(message, handOn));
    return { ...outcome, stage: message.stage, worker: { id, name }, ms: performance.now() - start };
  };
  const worker = new Worker<QueuedTask, TaskReply>(TASK_QUEUE, execute, {
    connection: redis,
    // It announces itself first, or the master would take its first task for one that nobody has.
    autorun: false,
    name: id,
    concurrency,
    lockDuration: lockSeconds * 1000,
    stalledInterval: lockSeconds * 500,
    maxStalledCount: MAX_STALLS,
    drainDelay: 1,
    runRetryDelay: 1000,
  });
  worker.on('error', onError);
  worker.on('failed', (task, error) => logger.error({ stage: task?.name }, `task failed: ${messageOf(error)}`));

  const announce = (): Promise<void> => {
    const load = { concurrency: signal.aborted ? 0 : concurrency, running: workload.running, pace: workload.pace() };
    return announceWorker(redis, { id, name, ...load }, Math.max(lapseMs(), lockSeconds * 1000));
  };
  const stopAnnouncing = repeat(BEAT_MS, announce, onError);
  const queue = new Queue(TASK_QUEUE, { connection: redis, skipMetasUpdate: true }).on('error', onError);
  const intakeProblem = watchIntake(queue, worker, () => workload.running < concurrency, onError);
  const health = createServer({ port: port ?? 0 }, async () => (await redisProblem(redis)) ?? intakeProblem());
  try {
    if (port !== undefined) await listen(health, { port });
    await answered(redis, worker.waitUntilReady().then(announce));
    logger.info({ name, concurrency }, 'worker ready');
    await Promise.race([worker.run(), untilStopped(signal)]);
    announce().catch(onError);
    logger.info('draining');
  } finally {
    // With Redis down, no result could be handed in.
    const outage = async (): Promise<void> => {
      while (redis.status === 'ready') await sleep(200, undefined, { ref: false });
    };
    // BullMQ may still be waiting on a connection of its own when the last task has ended.
    const idle = async (): Promise<void> => {
      do await sleep(lapseMs(), undefined, { ref: false });
      while (workload.running > 0);
      await sleep(BEAT_MS, undefined, { ref: false });
    };
    await Promise.race([worker.close(), outage(), idle()]);
    stopAnnouncing();
    await askBriefly(redis, () => withdrawWorker(redis, id));
    redis.disconnect();
    await Promise.all([threads.close(), health.close()]);
  }
}

/** Runs a task on a thread, and ends the worker if it hangs. A task's data is never logged: it may hold a secret URL. */
function taskWatchdog(
  threads: ThreadExecutor,
  taskMinutes: number,
  logger: Logger,
): (message: TaskMessage, onHandOn: HandOn) => Promise<TaskOutcome> {
  const warn = atMostEvery(60_000, (message) => logger.warn(message));
  return async (message, onHandOn) => {
    const task = { stage: message.stage, run: message.run.id };
    // A stuck thread cannot be stopped safely, and its lock would be renewed for ever.
    const watchdog = setTimeout(
      () => {
        logger.fatal(task, `A task has run for ${taskMinutes} minutes. Ending this worker, so that another takes it.`);
        endProcess();
      },
      Math.min(taskMinutes * 60_000, MAX_TIMER_MS),
    );
    logger.debug(task, 'task started');
    const outcome: TaskOutcome = await threads
      .execute(message, undefined, onHandOn)
      .finally(() => clearTimeout(watchdog));
    if (outcome.kind === 'failed' && outcome.unreachable === true)
      warn(`This worker left a task. ${outcome.failure.message} Unless that job has ended: ${outcome.failure.hint}`);
    return outcome;
  };
}
