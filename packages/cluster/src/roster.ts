import type { Redis } from 'ioredis';
import { WORKERS_KEY } from './protocol.js';

/** What a worker says of itself at each beat. */
export interface Announcement {
  /** Unlike the name, which is its host and process id, no other worker has it. */
  readonly id: string;
  readonly name: string;
  /** Zero once it takes no more tasks. */
  readonly concurrency: number;
  readonly running: number;
  /** The share of a core that each of its latest tasks got. Null before the first. */
  readonly pace: number | null;
}

export interface PresentWorker extends Announcement {
  /** The time since its last announcement. */
  readonly silentMs: number;
}

// A field a worker: "TIME LIFETIME ANNOUNCEMENT". The times are Redis's own, so that no two clocks need agree.
const NOW = `
  local time = redis.call('TIME')
  local now = time[1] * 1000 + math.floor(time[2] / 1000)`;

const ANNOUNCE = `${NOW}
  redis.call('HDEL', KEYS[1], ARGV[1])
  redis.call('HSET', KEYS[1], ARGV[1], string.format('%.0f %s %s', now, ARGV[2], ARGV[3]))`;

const READ = `${NOW}
  local present, fields = {}, redis.call('HGETALL', KEYS[1])
  for i = 1, #fields, 2 do
    local at, lifetime, announcement = string.match(fields[i + 1], '^(%d+) (%d+) (.*)$')
    if at and now - at < tonumber(lifetime) then
      table.insert(present, { now - at, announcement })
    else
      redis.call('HDEL', KEYS[1], fields[i])
    end
  end
  return present`;

export async function announceWorker(redis: Redis, worker: Announcement, lifetimeMs: number): Promise<void> {
  await redis.eval(ANNOUNCE, 1, WORKERS_KEY, worker.id, Math.ceil(lifetimeMs), JSON.stringify(worker));
}

export async function withdrawWorker(redis: Redis, id: string): Promise<void> {
  await redis.hdel(WORKERS_KEY, id);
}

/** The workers whose announcement has not expired, with those that are finishing their last tasks. */
export async function presentWorkers(redis: Redis): Promise<PresentWorker[]> {
  const present = (await redis.eval(READ, 1, WORKERS_KEY)) as [number, string][];
  return present.map(([silentMs, announcement]) => ({ ...(JSON.parse(announcement) as Announcement), silentMs }));
}

export function takesTasks({ concurrency }: Announcement): boolean {
  return concurrency > 0;
}
