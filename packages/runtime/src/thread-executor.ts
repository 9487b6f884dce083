import { availableParallelism } from 'node:os';
import { parentPort } from 'node:worker_threads';
import type { Piscina } from 'piscina';
import { programUrl } from './programs.js';
import type { Executor, HandOn, Outcome, TaskMessage } from './stage.js';

/** Each thread needs a few hundred megabytes, so a large machine is not filled unasked. */
const MAX_DEFAULT_THREADS = 8;

export interface ThreadOptions {
  readonly threads?: number;
  /** The module that each thread runs, and its `workerData`. By default, the engine's own stages. */
  readonly entry?: URL;
  readonly data?: unknown;
}

/** What a thread is given. The ticket tells its task from the others under way. */
export interface ThreadMessage extends TaskMessage {
  readonly ticket: number;
}

/** On a thread, gives what tells the executor of a task's hand-on. */
export function handOnFor({ ticket }: ThreadMessage): HandOn {
  return (fields) => parentPort?.postMessage({ ticket, fields });
}

/** Worker threads, started when first needed. A task is never cut short: tasks are brief, and native code may be running. */
export class ThreadExecutor implements Executor {
  readonly slots: number;
  readonly capacity: number;
  readonly isLocal = true;
  readonly #options: Required<ThreadOptions>;
  readonly #listeners = new Map<number, HandOn | undefined>();
  #tickets = 0;
  #pool: Promise<Piscina<ThreadMessage, Outcome>> | undefined;

  constructor({ threads, entry, data }: ThreadOptions = {}) {
    threads ??= Math.min(availableParallelism(), MAX_DEFAULT_THREADS);
    this.#options = { threads, entry: entry ?? programUrl('cli', 'task-thread'), data };
    this.slots = threads;
    // One task waits behind each running one, so that no thread idles while the driver hears a result.
    this.capacity = 2 * threads;
  }

  async execute(message: TaskMessage, _signal?: AbortSignal, onHandOn?: HandOn): Promise<Outcome> {
    const [pool, ticket] = [await (this.#pool ??= this.#open(0)), this.#tickets++];
    this.#listeners.set(ticket, onHandOn);
    return pool.run({ ...message, ticket }).finally(() => this.#listeners.delete(ticket));
  }

  /** Starts all the threads now, unless one has been. Each loads the module, which is its `workerData`. */
  prepareFor(module: string): void {
    this.#pool ??= this.#open(this.#options.threads, module);
  }

  /** Starts all the threads now, and keeps them. */
  async start(): Promise<void> {
    await (this.#pool ??= this.#open(this.#options.threads));
  }

  async close(): Promise<void> {
    await (await this.#pool)?.destroy();
  }

  async #open(minThreads: number, data = this.#options.data): Promise<Piscina<ThreadMessage, Outcome>> {
    const { Piscina } = await import('piscina');
    const { threads, entry } = this.#options;
    const pool = new Piscina<ThreadMessage, Outcome>({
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
    return pool.on('message', ({ ticket, fields }: { ticket: number; fields: object }) =>
      this.#listeners.get(ticket)?.(fields),
    );
  }
}
