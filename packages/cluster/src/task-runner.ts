import type { RedisOptions } from 'ioredis';
import { BaliseError } from '#core';
import { isRunOpen, runTask, volumeShuffle, type AnyStage, type Outcome, type TaskMessage } from '#runtime';
import { openRedis } from './redis.js';
import { RedisShuffle } from './redis-shuffle.js';

/** What a worker's thread does with a task. It has its own connection, so blocks never pass through the main thread. */
export function taskRunner(
  options: RedisOptions,
  stages: readonly AnyStage[],
): (message: TaskMessage) => Promise<Outcome> {
  // The worker's main thread is on the same Redis, and reports its outages.
  const redisShuffle = new RedisShuffle(openRedis(options, () => undefined));
  return async (message) => {
    const { dir, shuffle } = message.run;
    if (await isRunOpen(message.run))
      return runTask(message, stages, shuffle === 'redis' ? redisShuffle : volumeShuffle);
    const error = new BaliseError(
      'SERVICE',
      `A worker cannot see ${dir}.`,
      'Mount the shared volume at the same path on the master and every worker.',
    );
    return { kind: 'failed', failure: error.toJSON() };
  };
}
