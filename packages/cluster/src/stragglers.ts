import { sum } from '#core';
import type { PresentWorker } from './roster.js';

/** A task that a worker has. */
export interface HeldTask {
  /** That worker's id. */
  readonly holder: string;
  readonly heldMs: number;
  /** How long the finished tasks of its stage took. */
  readonly siblingsMs: readonly number[];
  /** The workers that cannot run it. */
  readonly avoid: readonly string[];
}

/** A task is late, and a worker slow, by this factor. */
const MARGIN = 2;

/**
 * The tasks worth starting again on an idle worker, the oldest first, and no more than there is room for.
 *
 * Lateness alone would also pick the largest task of a healthy stage. Its twin could not win, and would still hold a
 * core when the next stage starts. So the worker must be at fault too: it has been silent for `graceMs`, or its tasks get
 * much less of a core than the idle worker's did.
 */
export function findStragglers<Task extends HeldTask>(
  tasks: readonly Task[],
  workers: readonly PresentWorker[],
  graceMs: number,
): Task[] {
  const idle = workers.filter(({ running, concurrency, silentMs }) => running < concurrency && silentMs < graceMs);
  const isStraggler = ({ holder: id, heldMs, siblingsMs, avoid }: Task): boolean => {
    const others = idle.filter((worker) => worker.id !== id && !avoid.includes(worker.id));
    if (heldMs < graceMs || others.length === 0) return false;
    const holder = workers.find((worker) => worker.id === id);
    if (holder === undefined || holder.silentMs >= graceMs) return true;
    const median = siblingsMs.toSorted((a, b) => a - b).at(siblingsMs.length >> 1) ?? Infinity;
    return heldMs > MARGIN * median && others.some(({ pace }) => (pace ?? 0) > MARGIN * (holder.pace ?? 1));
  };
  const room = sum(idle, ({ concurrency, running }) => concurrency - running);
  return tasks
    .filter(isStraggler)
    .sort((a, b) => b.heldMs - a.heldMs)
    .slice(0, room);
}
