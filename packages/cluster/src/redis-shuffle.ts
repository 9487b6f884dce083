import type { ChainableCommander, Redis } from 'ioredis';
import { BaliseError, formatBytes } from '#core';
import { isRunOpen, within, type Run, type Shuffle } from '#runtime';
import { SHUFFLE_PREFIX } from './protocol.js';
import { answered, memoryOf } from './redis.js';
import { lapseMs } from './timing.js';

/** Only for a master that never returns: an expired block is scanned again like any lost one. */
const EXPIRY_SECONDS = 6 * 3600;
/** The allocator rounds each block up, and the queues need some room too. */
const ROOM_FACTOR = 1.25;
const ROOM_BYTES = 4 << 20;

function keyOf(run: Run, attempt: string): string {
  return `${SHUFFLE_PREFIX}${run.id}:${attempt}`;
}

/** ioredis gives up a pipeline that was half answered when its connection broke. Ours can all be sent again. */
async function repliesTo(commands: () => ChainableCommander): Promise<unknown[]> {
  for (;;) {
    const replies = (await commands().exec()) ?? [];
    const error = replies.find(([failure]) => failure !== null)?.[0];
    if (!error) return replies.map(([, reply]) => reply);
    if (error.name !== 'AbortError') throw error;
  }
}

/** A hash an attempt, with a field a bucket. */
export class RedisShuffle implements Shuffle {
  readonly kind = 'redis';
  readonly #redis: Redis;
  readonly #onReserve: ((bytes: number) => void) | undefined;
  readonly #cleared = new Set<string>();

  constructor(redis: Redis, onReserve?: (bytes: number) => void) {
    this.#redis = redis;
    this.#onReserve = onReserve;
  }

  async reserve(bytes: number): Promise<void> {
    const { used, limit, policy } = await answered(this.#redis, memoryOf(this.#redis));
    if (policy !== 'noeviction') {
      throw new BaliseError(
        'SERVICE',
        `Redis may evict keys: its maxmemory-policy is ${policy}.`,
        'Set maxmemory-policy to noeviction.',
      );
    }
    const needed = Math.ceil(bytes * ROOM_FACTOR) + ROOM_BYTES;
    if (used + needed > limit) {
      throw new BaliseError(
        'SERVICE',
        `This job needs ${formatBytes(needed)} in Redis, which has ${formatBytes(Math.max(0, limit - used))} free of ${formatBytes(limit)}.`,
        'Raise Redis’s maxmemory, or start the master with --shuffle volume. Nothing was committed.',
      );
    }
    this.#onReserve?.(needed);
  }

  async put(run: Run, attempt: string, blocks: readonly Uint8Array[]): Promise<void> {
    const key = keyOf(run, attempt);
    const commands = (): ChainableCommander => {
      const pipeline = this.#redis.pipeline();
      for (const [bucket, block] of blocks.entries()) {
        if (block.length === 0) continue;
        // The expiry follows each block, so that a worker killed midway leaves nothing for good.
        pipeline
          .hset(key, bucket, Buffer.from(block.buffer, block.byteOffset, block.length))
          .expire(key, EXPIRY_SECONDS);
      }
      return pipeline;
    };
    try {
      await answered(this.#redis, repliesTo(commands));
    } catch (error) {
      await within(lapseMs(), this.#redis.unlink(key), () => null);
      throw error;
    }
    // The run ended while this worker was slow or frozen, and nobody else will clear up after it.
    if (!(await isRunOpen(run))) await answered(this.#redis, this.#redis.unlink(key));
  }

  async get(run: Run, attempts: readonly string[], bucket: number): Promise<(Uint8Array | null)[]> {
    const commands = (): ChainableCommander =>
      this.#redis.pipeline(attempts.map((attempt) => ['hgetBuffer', keyOf(run, attempt), bucket]));
    return (await answered(this.#redis, repliesTo(commands))) as (Buffer | null)[];
  }

  async clear(run: Run): Promise<void> {
    this.#cleared.add(run.id);
    await clearShuffle(this.#redis, `${run.id}:`);
  }

  /** Once a run's scratch space is gone: removes what its last tasks wrote after it was cleared. */
  async close(): Promise<void> {
    for (const id of this.#cleared) await clearShuffle(this.#redis, `${id}:`);
  }
}

/** Does not wait for a Redis that is down or silent, so that a job can end; the blocks are lost with it, or expire. */
export async function clearShuffle(redis: Redis, prefix = ''): Promise<void> {
  if (redis.status === 'ready') await within(lapseMs(), removeBlocks(redis, prefix), () => null);
}

async function removeBlocks(redis: Redis, prefix: string): Promise<void> {
  const pages: AsyncIterable<string[]> = redis.scanStream({ match: `${SHUFFLE_PREFIX}${prefix}*`, count: 1000 });
  for await (const keys of pages) if (keys.length > 0) await redis.del(keys);
}
