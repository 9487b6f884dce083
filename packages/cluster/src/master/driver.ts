import type { Redis } from 'ioredis';
import type { Logger } from 'pino';
import { cancelled, formatBytes, isUrl, messageOf } from '#core';
import { removeScratch, volumeShuffle, type ShuffleKind } from '#runtime';
import { isWebUrl } from '#storage';
import { STAGING } from '#store';
import type { BullExecutor } from '../bull-executor.js';
import { untilStopped } from '../http.js';
import type { JobKinds } from '../job-kinds.js';
import { parseJob } from '../paths.js';
import { RedisShuffle } from '../redis-shuffle.js';
import type { Drive } from './scheduler.js';
import type { MasterState } from './state.js';

export interface DriverParts extends MasterState {
  readonly jobs: JobKinds;
  readonly shuffle: ShuffleKind;
  readonly redis: Redis;
  readonly executor: BullExecutor;
  readonly logger: Logger;
}

/** Runs a job with its tasks on the workers, and its scratch space where they can all see it. */
export function driver({ jobs, shuffle, paths, redis, executor, lease, volumeScratch, logger }: DriverParts): Drive {
  return async ({ id, job, options: submitted }, control) => {
    const { signal = new AbortController().signal } = control;
    // Checked again, since the job may have waited while a link or the data root changed.
    const options = parseJob(jobs, job, submitted, paths);
    const kind = jobs.get(job);
    if (kind?.declaration.onCluster === 'master') return kind.unchecked(options as never, control);
    const isInBucket = isUrl(options.store) && !isWebUrl(options.store) && kind?.declaration.onCluster !== 'volume';
    const scratchRoot = isInBucket ? `${options.store}/${STAGING}/${lease.id}` : volumeScratch;
    // A store's jobs run one at a time, so nothing there is in use, unless by a master that has replaced this one.
    const emptyBucketScratch = async (): Promise<void> => {
      if (!isInBucket) return;
      await lease.confirm();
      await removeScratch(scratchRoot);
    };

    await Promise.race([executor.countWorkers(), untilStopped(signal)]);
    if (signal.aborted) throw cancelled();
    await emptyBucketScratch();
    const redisShuffle = new RedisShuffle(redis, (bytes) =>
      logger.info({ id, bytes }, `the shuffle needs ${formatBytes(bytes)} of Redis`),
    );
    const runtime = { executor, scratchRoot, shuffle: shuffle === 'redis' ? redisShuffle : volumeShuffle };
    logger.info({ id, slots: executor.slots, scratch: scratchRoot }, 'job started');
    try {
      return await kind?.unchecked(options as never, { ...control, runtime });
    } finally {
      // The job's outcome stands: what is left expires, or goes before the store's next job.
      const leftBehind = (error: unknown): void => logger.warn({ id }, `Scratch data was left: ${messageOf(error)}`);
      await Promise.all([emptyBucketScratch().catch(leftBehind), redisShuffle.close().catch(leftBehind)]);
    }
  };
}
