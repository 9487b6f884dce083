import { existsSync } from 'node:fs';
import type { RedisOptions } from 'ioredis';
import { BaliseError, isUrl, messageOf } from '#core';
import {
  handOnFor,
  isRunOpen,
  runTask,
  volumeShuffle,
  within,
  type AnyStage,
  type Run,
  type ThreadMessage,
} from '#runtime';
import { inSeconds, lapseMs } from './timing.js';
import type { TaskOutcome } from './protocol.js';
import { RedisShuffle } from './redis-shuffle.js';
import { openRedis } from './redis.js';

/** What a worker's thread does with a task. It has its own connection, so blocks never pass through the main thread. */
export function taskRunner(
  options: RedisOptions,
  stages: readonly AnyStage[],
): (message: ThreadMessage) => Promise<TaskOutcome> {
  // A task names its stage and nothing else.
  const twin = stages.find((stage) => stages.find(({ name }) => name === stage.name) !== stage);
  if (twin) throw new Error(`Two stages are named ${twin.name}.`);
  // The worker's main thread is on the same Redis, and reports its outages.
  const redisShuffle = new RedisShuffle(openRedis(options, () => undefined));
  return async (message) => {
    const obstacle = await obstacleTo(message.run);
    if (obstacle !== null) return { kind: 'failed', failure: obstacle.toJSON(), unreachable: true };
    return runTask(message, stages, message.run.shuffle === 'redis' ? redisShuffle : volumeShuffle, handOnFor(message));
  };
}

/** Why this worker cannot work on a run, or null. A run that has ended looks like one that it cannot see. */
async function obstacleTo(run: Run): Promise<BaliseError | null> {
  // Without this, a stage would take the store's files for lost.
  if (run.store !== null && !isUrl(run.store) && !existsSync(run.store)) return cannotSee(run.store);
  try {
    const isOpen = await within(lapseMs(), isRunOpen(run), () => null);
    if (isOpen === null) return cannotSee(run.dir, `no answer in ${inSeconds(lapseMs())}`);
    return isOpen ? null : cannotSee(run.dir);
  } catch (error) {
    return cannotSee(run.dir, messageOf(error).replace(`${run.dir}: `, ''));
  }
}

function cannotSee(location: string, reason?: string): BaliseError {
  return new BaliseError(
    'SERVICE',
    `It cannot see ${location}${reason === undefined ? '' : ` (${reason})`}.`,
    isUrl(location)
      ? 'Give every worker the master’s AWS_* settings, and a way to reach the bucket.'
      : 'Mount the shared volume at the same path on the master and every worker.',
  );
}
