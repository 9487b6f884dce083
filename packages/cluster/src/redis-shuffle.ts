import type { ChainableCommander, Redis } from 'ioredis';
import { BaliseError, formatBytes, messageOf } from '#core';
import { isRunOpen, type Run, type Shuffle } from '#runtime';
import { SHUFFLE_PREFIX } from './protocol.js';
import { memoryOf } from './redis.js';

/** Only for a master that never returns: an expired block is scanned again like any lost one. */
const EXPIRY_SECONDS = 6 * 3600;
/** The allocator rounds each block up, and the queues need some room too. */
const ROOM_FACTOR = 1.25;
const ROOM_BYTES = 4 << 20;
const MORE_ROOM = 'Raise Redis’s maxmemory, or start the master with --shuffle volume. Nothing was committed.';

export function redisFull(): BaliseError {
  return new BaliseError('SERVICE', 'Redis ran out of memory during the job.', MORE_ROOM);
}

function keyOf(run: Run, attempt: string): string {
  return `${SHUFFLE_PREFIX}${run.id}:${attempt}`;
}

async function repliesTo(commands: ChainableCommander): Promise<unknown[]> {
  return ((await commands.exec()) ?? []).map(([error, reply]) => {
    if (error) throw error;
    return reply;
  });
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
    const { used, limit, policy } = await memoryOf(this.#redis);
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
        MORE_ROOM,
      );
    }
    this.#onReserve?.(needed);
  }

  async put(run: Run, attempt: string, blocks: readonly Uint8Array[]): Promise<void> {
    const key = keyOf(run, attempt);
    const commands = this.#redis.pipeline();
    for (const [bucket, block] of blocks.entries()) {
      if (block.length === 0) continue;
      // The expiry follows each block, so that a worker killed midway leaves nothing for good.
      commands.hset(key, bucket, Buffer.from(block.buffer, block.byteOffset, block.length)).expire(key, EXPIRY_SECONDS);
    }
    try {
      await repliesTo(commands);
    } catch (error) {
      await this.#redis.unlink(key);
      throw messageOf(error).includes('OOM') ? redisFull() : error;
    }
    // The run ended while this worker was slow or frozen, and nobody else will clear up after it.
    if (!(await isRunOpen(run))) await this.#redis.unlink(key);
  }

  async get(run: Run, attempts: readonly string[], bucket: number): Promise<(Uint8Array | null)[]> {
    const commands = this.#redis.pipeline();
    for (const attempt of attempts) commands.hgetBuffer(keyOf(run, attempt), String(bucket));
    return (await repliesTo(commands)) as (Buffer | null)[];
  }

  async clear(run: Run): Promise<void> {
    this.#cleared.add(run.id);
    await clearShuffle(this.#redis, `${run.id}:`);
  }

  /** Once a run's folder is gone: removes what its last tasks wrote after it was cleared. */
  async close(): Promise<void> {
    for (const id of this.#cleared) await clearShuffle(this.#redis, `${id}:`);
  }
}

/** With Redis down this does nothing, so that a job can still end; the blocks are lost with it, or expire. */
export async function clearShuffle(redis: Redis, prefix = ''): Promise<void> {
  if (redis.status !== 'ready') return;
  for await (const keys of redis.scanStream({ match: `${SHUFFLE_PREFIX}${prefix}*`, count: 1000 }) as AsyncIterable<
    string[]
  >) {
    if (keys.length > 0) await redis.del(keys);
  }
}
