import type { Queue, Worker } from 'bullmq';
import type { Redis } from 'ioredis';
import { within } from '#runtime';
import { BEAT_MS, inSeconds, lapseMs, repeat, Stopwatch } from './timing.js';

/** Less than a probe's usual timeout. */
const ANSWER_MS = 2000;

/** What Redis says within a moment. Null if it is down or silent, or refuses. */
export async function askBriefly<T>(redis: Redis, ask: () => Promise<T>): Promise<T | null> {
  if (redis.status !== 'ready') return null;
  // A refusal also meets the process's own beats, which report it.
  return within(ANSWER_MS, ask(), () => null).catch(() => null);
}

export async function redisProblem(redis: Redis): Promise<string | null> {
  return (await askBriefly(redis, () => redis.ping())) === null ? 'Redis is not reachable.' : null;
}

/** Watches that a BullMQ worker with room for a job takes those that wait. Returns what says if it does not. */
export function watchIntake(
  queue: Queue,
  worker: Worker,
  hasRoom: () => boolean,
  onError: (error: unknown) => void,
): () => string | null {
  const sinceIntake = new Stopwatch();
  let neglectedMs = 0;
  const reset = (): void => {
    sinceIntake.reset();
    neglectedMs = 0;
  };
  const look = async (): Promise<void> => {
    if (hasRoom() && (await queue.getWaitingCount()) > 0) neglectedMs = sinceIntake.read();
    else reset();
  };
  worker.on('active', reset).once('closing', repeat(2 * BEAT_MS, look, onError));
  return () =>
    neglectedMs > 2 * lapseMs() ? `Nothing was taken from ${worker.name} for ${inSeconds(neglectedMs)}.` : null;
}
