/** The pace reflects about this much of the latest work. */
const MEMORY_MS = 3000;

/** Counts a worker's running tasks, and measures how much of a core each gets. */
export class Workload {
  #running = 0;
  #taskMs = 0;
  #processorMs = 0;
  #last = sample();

  get running(): number {
    return this.#running;
  }

  /** From 0 to 1. It keeps its value while the worker is idle, and is null before the first task. */
  pace(): number | null {
    this.#update();
    return this.#taskMs === 0 ? null : Math.min(1, this.#processorMs / this.#taskMs);
  }

  async measure<T>(task: () => Promise<T>): Promise<T> {
    this.#update();
    this.#running++;
    try {
      return await task();
    } finally {
      this.#update();
      this.#running--;
    }
  }

  #update(): void {
    const [before, now] = [this.#last, sample()];
    this.#last = now;
    if (this.#running === 0) return;
    const elapsed = now.clockMs - before.clockMs;
    const weight = Math.exp(-elapsed / MEMORY_MS);
    this.#taskMs = this.#taskMs * weight + elapsed * this.#running;
    this.#processorMs = this.#processorMs * weight + now.processorMs - before.processorMs;
  }
}

function sample(): { clockMs: number; processorMs: number } {
  const { user, system } = process.cpuUsage();
  return { clockMs: performance.now(), processorMs: (user + system) / 1000 };
}
