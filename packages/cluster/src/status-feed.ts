import type { Redis } from 'ioredis';
import { STATUS_PREFIX, type JobStatus } from './protocol.js';

// The master keeps each job's latest status in a stream of one entry. Clients wait on it in Redis, at no cost to the
// master, and need write nothing to do so.

const PROGRESS_MS = 250;
const EXPIRY_SECONDS = 3600;

const PUBLISH = `
  redis.call('XTRIM', KEYS[1], 'MAXLEN', 0)
  redis.call('XADD', KEYS[1], '*', 'status', ARGV[1])
  redis.call('EXPIRE', KEYS[1], ARGV[2])`;

export class StatusPublisher {
  readonly #unsent = new Map<string, JobStatus>();

  constructor(
    private readonly redis: Redis,
    private readonly onError: (error: unknown) => void,
  ) {}

  /** A job's end is sent at once, or as soon as Redis is back. Its progress is sent a few times a second. */
  publish(status: JobStatus): void {
    if (status.outcome === undefined) {
      if (this.#unsent.size === 0) setTimeout(() => this.#sendProgress(), PROGRESS_MS).unref();
      this.#unsent.set(status.id, status);
    } else {
      this.#unsent.delete(status.id);
      this.#send(status);
    }
  }

  #sendProgress(): void {
    if (this.redis.status === 'ready') for (const status of this.#unsent.values()) this.#send(status);
    this.#unsent.clear();
  }

  #send(status: JobStatus): void {
    this.redis.eval(PUBLISH, 1, STATUS_PREFIX + status.id, JSON.stringify(status), EXPIRY_SECONDS).catch(this.onError);
  }
}

/** Returns what gives a job's next status, or null if none comes within `ms`. It blocks the connection meanwhile. */
export function followStatus(redis: Redis, id: string, ms: number): () => Promise<JobStatus | null> {
  let after = '0';
  return async () => {
    const entry = (await redis.xread('BLOCK', Math.ceil(ms), 'STREAMS', STATUS_PREFIX + id, after))?.[0][1].at(-1);
    if (entry === undefined) return null;
    const [entryId, [, status]] = entry;
    after = entryId;
    return JSON.parse(status) as JobStatus;
  };
}
