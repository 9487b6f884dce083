import { Queue, Worker } from 'bullmq';
import type { FastifyInstance } from 'fastify';
import type { Logger } from 'pino';
import { messageOf } from '#core';
import { readFeeds, watch, type FeedResult } from '#feeds';
import { outcomeOf, within, type ShuffleKind } from '#runtime';
import { BullExecutor } from '../bull-executor.js';
import { endAtSecondSignal } from '../end-process.js';
import { redisProblem, watchIntake } from '../health.js';
import { createServer, listen, untilStopped, type HttpOptions } from '../http.js';
import type { JobKinds } from '../job-kinds.js';
import { REQUEST_QUEUE } from '../protocol.js';
import { clearShuffle } from '../redis-shuffle.js';
import { answered, connectRedis, redisOptions } from '../redis.js';
import { StatusPublisher } from '../status-feed.js';
import { lapseMs } from '../timing.js';
import { viewCluster, type ClusterView } from './cluster-view.js';
import { driver } from './driver.js';
import { engineOn } from './feed-engine.js';
import { addMetrics, type MetricsOptions } from './metrics.js';
import { claimRedis } from './presence.js';
import { addQueueBoard } from './queue-board.js';
import { answer } from './requests.js';
import { Scheduler, statusOf } from './scheduler.js';
import { openState, type StateOptions } from './state.js';

export interface MasterOptions extends HttpOptions, StateOptions, Omit<MetricsOptions, 'kinds'> {
  readonly redis?: string;
  readonly shuffle: ShuffleKind;
  readonly jobs: JobKinds;
  /** Given the result of each run of a feed. */
  readonly onFeedRun: (result: FeedResult) => void;
  /** Adds other routes to the master's server. */
  readonly extend?: (app: FastifyInstance, cluster: ClusterView) => Promise<void>;
}

/** A submission waits for the journal, and should not hold up the other requests. */
const REQUESTS_AT_ONCE = 64;
/** A request that was lost with its connection, or with the last master, is taken again after about this long. */
const REQUEST_LOCK_MS = 5000;
const STOP_MS = 10_000;
const RELEASE_MS = 2000;

/** Takes jobs and drives them until the signal. */
export async function runMaster(options: MasterOptions, logger: Logger, signal: AbortSignal): Promise<void> {
  endAtSecondSignal(signal);
  const feeds = options.config === undefined ? [] : await readFeeds(options.config);
  const connection = redisOptions(options.redis);
  const app = createServer(
    options,
    async () => (await redisProblem(redis)) ?? leaseProblem() ?? intakeProblem() ?? executor.problem(),
  );
  const tell = (message: string): void => logger.warn(message);
  const { redis, warn, onError } = await connectRedis(connection, tell);
  const state = await openState(options, tell);
  const { lease, journal, paths } = state;
  const leaseProblem = (): string | null => (lease.isOverdue() ? 'The journal’s bucket is not reachable.' : null);
  const presence = await claimRedis(redis, lease, onError);
  const replaced = AbortSignal.any([lease.lost, presence.lost]);
  const stopped = AbortSignal.any([signal, replaced]);

  const executor = new BullExecutor(redis, warn, tell);
  await answered(redis, Promise.all([executor.queue.drain(true), clearShuffle(redis)]));
  const scheduler = new Scheduler(journal, driver({ ...options, ...state, redis, executor, logger }), logger);
  const statuses = new StatusPublisher(redis, onError);
  scheduler.on('advanced', (status) => statuses.publish(status));
  scheduler.on('ended', (record) => {
    // A master that was replaced must not speak for a job that its successor is running.
    if (!replaced.aborted) statuses.publish(statusOf(record));
  });
  const requests = new Worker(
    REQUEST_QUEUE,
    ({ data }) => outcomeOf(() => answer(data, scheduler, options.jobs, paths)),
    {
      connection: redis,
      autorun: false,
      concurrency: REQUESTS_AT_ONCE,
      lockDuration: REQUEST_LOCK_MS,
      stalledInterval: REQUEST_LOCK_MS / 2,
      // Every request may be made twice, and its client sets the deadline.
      maxStalledCount: Number.MAX_SAFE_INTEGER,
      drainDelay: Math.floor(lapseMs() / 2000),
      runRetryDelay: 1000,
    },
  ).on('error', onError);
  const requestQueue = new Queue(REQUEST_QUEUE, { connection: redis, skipMetasUpdate: true }).on('error', onError);
  const intakeProblem = watchIntake(requestQueue, requests, () => true, onError);

  const cluster = viewCluster(redis, scheduler, executor.queue);
  addMetrics(app, scheduler, cluster, { ...options, kinds: [...options.jobs.keys()] });
  await addQueueBoard(app, executor.queue, requestQueue);
  await options.extend?.(app, cluster);
  const url = await listen(app, options);

  await scheduler.resume();
  await answered(redis, requests.waitUntilReady());
  const answering = requests.run();
  logger.info({ url, stateDir: state.location }, 'master ready');

  // The configuration's folder is often read-only here, and the journal's place never is.
  const ownFeeds = feeds.map((feed) => ({ ...feed, stateFolders: [state.location, ...feed.stateFolders] }));
  const watching = watch(ownFeeds, options.onFeedRun, { signal: stopped }, engineOn(scheduler));

  await Promise.race([answering, untilStopped(stopped)]);
  logger.info('stopping; unfinished jobs resume at the next start');
  const closing = [requests.close(redis.status !== 'ready'), scheduler.stop(), app.close(), watching];
  await within(STOP_MS, Promise.all(closing), () => null);
  executor.close();
  const releasing = lease
    .release()
    .catch((error: unknown) => tell(`The journal was not released: ${messageOf(error)}`));
  await within(RELEASE_MS, Promise.all([presence.stepDown(), releasing]), () => null);
  replaced.throwIfAborted();
}
