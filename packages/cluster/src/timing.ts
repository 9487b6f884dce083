import { setTimeout as sleep } from 'node:timers/promises';
import { BaliseError } from '#core';

const DEFAULT_OUTAGE_SECONDS = 300;
const MAX_OUTAGE_SECONDS = 7 * 86_400;
/** How often processes renew their presence and look for lost work. */
export const BEAT_MS = 1000;

/** How long a job or a client waits for Redis, the master or a worker to come back. */
export function outageMs(): number {
  const typed = process.env.BALISE_OUTAGE_SECONDS ?? '';
  const seconds = typed === '' ? DEFAULT_OUTAGE_SECONDS : Number(typed);
  if (Number.isInteger(seconds) && seconds >= 1 && seconds <= MAX_OUTAGE_SECONDS) return seconds * 1000;
  throw new BaliseError(
    'USAGE',
    `BALISE_OUTAGE_SECONDS cannot be ${typed}.`,
    `Give a whole number from 1 to ${MAX_OUTAGE_SECONDS}.`,
  );
}

/** How long a connection or a process may say nothing before it is taken for dead: 15 s, or less under a short outage. */
export function lapseMs(): number {
  return Math.min(Math.max(outageMs() / 4, 2 * BEAT_MS), 15_000);
}

export function inSeconds(ms: number): string {
  return `${Math.round(ms / 1000)} s`;
}

/**
 * Times a wait for another process, and must be read at every beat. It leaves out the stretches in which this process
 * was itself frozen or starved, since it could hear nothing then.
 */
export class Stopwatch {
  #ms = 0;
  #readAt = performance.now();

  read(): number {
    const now = performance.now();
    this.#ms += Math.min(now - this.#readAt, 2 * BEAT_MS);
    this.#readAt = now;
    return this.#ms;
  }

  reset(): void {
    this.#ms = 0;
    this.#readAt = performance.now();
  }
}

/** Runs `step` again and again, `ms` after each ends, without keeping the process alive. Returns what stops it. */
export function repeat(ms: number, step: () => Promise<void>, onError: (error: unknown) => void): () => void {
  let isStopped = false;
  const loop = async (): Promise<void> => {
    for (;;) {
      await sleep(ms, undefined, { ref: false });
      if (isStopped) return;
      await step().catch(onError);
    }
  };
  void loop();
  return () => {
    isStopped = true;
  };
}
