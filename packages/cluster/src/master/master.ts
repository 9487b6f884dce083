import { mkdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { Queue, Worker } from 'bullmq';
import type { FastifyInstance } from 'fastify';
import type { Redis } from 'ioredis';
import type { Logger } from 'pino';
import { cancelled, formatBytes, messageOf } from '#core';
import { outcomeOf, volumeShuffle, type ShuffleKind } from '#runtime';
import { remove } from '#storage';
import { BullExecutor } from '../bull-executor.js';
import { createServer, listen, untilStopped, type HttpOptions } from '../http.js';
import type { JobKinds, PathSchemas } from '../job-kinds.js';
import { parseJob, pathsUnder } from '../paths.js';
import { REQUEST_QUEUE } from '../protocol.js';
import { atMostEvery, checkRedis, openRedis, redisOptions, within } from '../redis.js';
import { clearShuffle, RedisShuffle } from '../redis-shuffle.js';
import { Journal } from './journal.js';
import { claimMastership } from './presence.js';
import { answer } from './requests.js';
import { addMetrics, addQueueBoard, type ClusterView } from './routes.js';
import { Scheduler, type Drive } from './scheduler.js';

export interface MasterOptions extends HttpOptions {
  readonly redis?: string;
  /** The journal and scratch space, on the shared volume. */
  readonly stateDir?: string;
  readonly dataRoot?: string;
  readonly shuffle: ShuffleKind;
  readonly jobs: JobKinds;
  /** Adds other routes to the master's server. */
  readonly extend?: (app: FastifyInstance, cluster: ClusterView) => Promise<void>;
}

/** Watching holds a request open for a moment, so many must be answered at once. */
const REQUESTS_AT_ONCE = 64;
const STOP_MS = 10_000;

/** Takes jobs and drives them until the signal. */
export async function runMaster(options: MasterOptions, logger: Logger, signal: AbortSignal): Promise<void> {
  const connection = redisOptions(options.redis);
  const isUp = (): boolean => redis.status === 'ready';
  const app = createServer(options, () => (isUp() ? null : 'Redis is not reachable.'));
  await checkRedis(connection);
  const stateDir = resolve(options.stateDir ?? join(options.dataRoot ?? '.', '.balise'));
  const journal = new Journal(join(stateDir, 'jobs'));
  const warn = atMostEvery(5000, (message) => logger.warn(message));
  const onError = (error: unknown): void => warn(`Redis: ${messageOf(error)}`);
  const redis = openRedis(connection, warn);
  const mastership = await claimMastership(redis, stateDir, onError);

  const executor = new BullExecutor(redis, warn);
  const scratchRoot = join(stateDir, 'scratch');
  // What the last master had under way is started again from the journal.
  remove(scratchRoot);
  mkdirSync(scratchRoot);
  await Promise.all([executor.queue.drain(true), clearShuffle(redis)]);

  const paths = pathsUnder(options.dataRoot === undefined ? undefined : resolve(options.dataRoot), stateDir);
  const scheduler = new Scheduler(journal, driver({ ...options, paths, redis, executor, scratchRoot, logger }), logger);
  const cluster: ClusterView = {
    jobs: () => scheduler.list(),
    workers: async () =>
      isUp() ? (await executor.queue.getWorkers()).map(({ rawname }) => rawname.replace(/^.*:w:/, '')) : [],
    tasks: async () => (isUp() ? executor.queue.getJobCounts('waiting', 'active') : {}),
  };
  addMetrics(app, scheduler, cluster, [...options.jobs.keys()]);
  await addQueueBoard(
    app,
    executor.queue,
    new Queue(REQUEST_QUEUE, { connection: redis, skipMetasUpdate: true }).on('error', onError),
  );
  await options.extend?.(app, cluster);
  const url = await listen(app, options);

  scheduler.resume();
  const requests = new Worker(
    REQUEST_QUEUE,
    ({ data }) => outcomeOf(() => answer(data, scheduler, options.jobs, paths)),
    {
      connection: redis,
      concurrency: REQUESTS_AT_ONCE,
      drainDelay: 1,
      runRetryDelay: 1000,
    },
  ).on('error', onError);
  await requests.waitUntilReady();
  logger.info({ url, stateDir }, 'master ready');

  await Promise.race([untilStopped(signal), untilStopped(mastership.lost)]);
  logger.info('stopping; unfinished jobs resume at the next start');
  await within<unknown>(STOP_MS, Promise.all([requests.close(!isUp()), scheduler.stop(), app.close()]), null);
  executor.close();
  mastership.stepDown();
  await within(500, redis.ping(), 'PONG');
  mastership.lost.throwIfAborted();
}

interface DriverParts extends Pick<MasterOptions, 'jobs' | 'shuffle'> {
  readonly paths: PathSchemas;
  readonly redis: Redis;
  readonly executor: BullExecutor;
  readonly scratchRoot: string;
  readonly logger: Logger;
}

function driver({ jobs, shuffle, paths, redis, executor, scratchRoot, logger }: DriverParts): Drive {
  return async ({ id, job, options }, control) => {
    if (control.signal?.aborted === true) throw cancelled();
    const redisShuffle = new RedisShuffle(redis, (bytes) =>
      logger.info({ id, bytes }, `the shuffle needs ${formatBytes(bytes)} of Redis`),
    );
    const runtime = { executor, scratchRoot, shuffle: shuffle === 'redis' ? redisShuffle : volumeShuffle };
    try {
      // Checked again, since the job may have waited while a link or the data root changed.
      return await jobs.get(job)?.run(parseJob(jobs, job, options, paths), { ...control, runtime });
    } finally {
      await redisShuffle.close();
    }
  };
}
