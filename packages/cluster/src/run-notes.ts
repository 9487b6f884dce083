import { BaliseError, type Failure } from '#core';
import type { TaskReply } from './protocol.js';
import { lapseMs } from './timing.js';

interface Refusal {
  readonly name: string;
  readonly failure: Failure;
  readonly at: number;
}

/** What the master has learnt from the workers' replies to one run's tasks. */
export class RunNotes {
  readonly #cutOff = new Map<string, Refusal>();
  readonly #durations = new Map<string, number[]>();

  noteSuccess({ stage, worker, ms }: TaskReply): void {
    this.#cutOff.delete(worker.id);
    this.durationsOf(stage).push(ms);
  }

  /** Notes that a worker cannot see the run's files, and says whether that is news. */
  noteCutOff({ id, name }: TaskReply['worker'], failure: Failure): boolean {
    const isNews = !this.#cutOff.has(id);
    this.#cutOff.set(id, { name, failure, at: performance.now() });
    return isNews;
  }

  /** How long a stage's finished tasks took. */
  durationsOf(stage: string): number[] {
    const durations = this.#durations.get(stage) ?? [];
    this.#durations.set(stage, durations);
    return durations;
  }

  /** The ids of the workers that could not see the run's files lately. In time each is given another chance. */
  cutOffWorkers(): string[] {
    const since = performance.now() - 4 * lapseMs();
    return [...this.#cutOff].filter(([, { at }]) => at > since).map(([id]) => id);
  }

  noWorkerCanSee(): BaliseError {
    const refusals = [...this.#cutOff.values()];
    const reasons = refusals.map(({ name, failure }) => `Worker ${name}: ${failure.message}`);
    const hints = new Set(refusals.map(({ failure }) => failure.hint));
    return new BaliseError('SERVICE', `No worker can take this job. ${reasons.join(' ')}`, [...hints].join(' '));
  }
}
