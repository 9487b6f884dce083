import { availableParallelism } from 'node:os';
import type { Piscina } from 'piscina';
import { programUrl } from './programs.js';
import type { Executor, Outcome, TaskMessage } from './stage.js';

/** Each thread needs a few hundred megabytes, so a large machine is not filled unasked. */
const MAX_DEFAULT_THREADS = 8;

export interface ThreadOptions {
  readonly threads?: number;
  /** The module that each thread runs, and its `workerData`. By default, the engine's own stages. */
  readonly entry?: URL;
  readonly data?: unknown;
}

/** Worker threads, started when first needed. A task is never cut short: tasks are brief, and native code may be running. */
export class ThreadExecutor implements Executor {
  readonly slots: number;
  readonly capacity: number;
  readonly isLocal = true;
  readonly #options: Required<ThreadOptions>;
  #pool: Promise<Piscina<TaskMessage, Outcome>> | undefined;

  constructor({ threads, entry, data }: ThreadOptions = {}) {
    threads ??= Math.min(availableParallelism(), MAX_DEFAULT_THREADS);
    this.#options = { threads, entry: entry ?? programUrl('cli', 'task-thread'), data };
    this.slots = threads;
    // One task waits behind each running one, so that no thread idles while the driver hears a result.
    this.capacity = 2 * threads;
  }

  async execute(message: TaskMessage): Promise<Outcome> {
    return (await (this.#pool ??= this.#open(0))).run(message);
  }

  /** Starts all the threads now, and keeps them. */
  async start(): Promise<void> {
    await (this.#pool ??= this.#open(this.#options.threads));
  }

  async close(): Promise<void> {
    await (await this.#pool)?.destroy();
  }

  async #open(minThreads: number): Promise<Piscina<TaskMessage, Outcome>> {
    const { Piscina } = await import('piscina');
    const { threads, entry, data } = this.#options;
    return new Piscina({
      filename: entry.href,
      workerData: data,
      minThreads,
      maxThreads: threads,
      idleTimeout: 600_000,
      atomics: 'disabled',
      recordTiming: false,
      resourceLimits: { maxYoungGenerationSizeMb: 96 },
      // The caller's own flags, such as --input-type, may make no sense to a thread.
      execArgv: [],
    });
  }
}
