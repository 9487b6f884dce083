import { availableParallelism } from 'node:os';
import { programUrl, resultOf, ThreadExecutor, type Run } from '#runtime';
import type { Asking } from './endpoint.js';
import type { Questions, QuestionTask } from './question-thread.js';
import { Turns } from './turns.js';

/** Two at least, so that a download leaves one free; few, so that an integration beside the server keeps its cores. */
const THREADS = Math.max(2, Math.min(4, Math.floor(availableParallelism() / 2)));

type Query<Name extends keyof Questions> = Omit<Parameters<Questions[Name]>[0], 'store'>;
type Answer<Name extends keyof Questions> = Awaited<ReturnType<Questions[Name]>>;

/** Answers the questions that read rows, on threads, so that the server and a master's scheduler never wait on them. */
export class QuestionPool {
  readonly #threads = new ThreadExecutor({ threads: THREADS, entry: programUrl('console', 'question-thread') });
  readonly #turns: Turns;

  constructor(
    private readonly run: Run,
    maxWaiting: number,
  ) {
    this.#turns = new Turns(THREADS, maxWaiting);
  }

  /** A thread is asked to stop and never terminated: ending one that is inside DuckDB would end the process. */
  ask<Name extends keyof Questions>(name: Name, query: Query<Name>, { store, signal }: Asking): Promise<Answer<Name>> {
    return this.#turns.take<Answer<Name>>(signal, async (): Promise<Answer<Name>> => {
      const stop = new Int32Array(new SharedArrayBuffer(4));
      signal.addEventListener('abort', () => Atomics.store(stop, 0, 1), { once: true });
      const task: QuestionTask = { options: { ...query, store: store.location }, stop };
      const outcome = await this.#threads.execute({ stage: name, module: '#console', run: this.run, task });
      signal.throwIfAborted();
      return resultOf(outcome) as Answer<Name>;
    });
  }

  async close(): Promise<void> {
    await this.#turns.idle();
    await this.#threads.close();
  }
}
