import { BaliseError, type Failure } from '#core';
import type { Files } from '#store';
import type { Run } from './run.js';
import type { Shuffle } from './shuffle.js';

export interface TaskContext {
  readonly run: Run;
  readonly files: Files;
  readonly shuffle: Shuffle;
  /** Under `Job.relay`, starts the next task while this one goes on. It is this task with the fields given. */
  readonly handOn: HandOn;
}

export type HandOn = (fields: object) => void;

/** A plain function from a small JSON task to a small JSON result. It may run twice, or at once with its twin. */
export interface Stage<Task, Result> {
  readonly name: string;
  /** The module that lists it in `STAGES`. A thread loads only the modules of the tasks that it is given. */
  readonly module: string;
  /** Whether its tasks make many buffers and keep none for later, so that a thread may run them `withTaskMemory`. */
  readonly reusesMemory?: boolean;
  /** Roughly how long a task will take, in any unit. The longest are started first, so that none ends far behind. */
  costOf?(task: Task): number;
  run(task: Task, context: TaskContext): Result | Promise<Result>;
}

export interface TaskMessage {
  readonly stage: string;
  readonly module: string;
  readonly run: Run;
  readonly task: unknown;
}

/** A failure travels as a value, because threads and queues keep only an exception's message. */
export type Outcome<Result = unknown> =
  | { readonly kind: 'done'; readonly result: Result; readonly handedOn?: object }
  | { readonly kind: 'failed'; readonly failure: Failure; readonly trace?: string };

/** Runs tasks somewhere: on threads, or on a cluster's workers. */
export interface Executor {
  /** How many tasks run at once. Work is cut to this number. */
  readonly slots: number;
  /** How many tasks are worth having under way at once. */
  readonly capacity: number;
  /** Whether its tasks run in this process, and so share its cores and its network with the driver. */
  readonly isLocal: boolean;
  /** Gets ready for tasks of a module that will soon come, if that takes time. */
  prepareFor?(module: string): void;
  /**
   * The signal says that the result is no longer wanted. `onHandOn` only saves time, since the outcome repeats what the
   * task handed on: it may be called once, several times or never.
   */
  execute(message: TaskMessage, signal: AbortSignal, onHandOn?: HandOn): Promise<Outcome>;
}

export async function outcomeOf<Result>(work: () => Result | Promise<Result>): Promise<Outcome<Result>> {
  try {
    return { kind: 'done', result: await work() };
  } catch (error) {
    return {
      kind: 'failed',
      failure: BaliseError.from(error).toJSON(),
      trace: (error as Partial<Error> | null)?.stack,
    };
  }
}

export function resultOf<Result>(outcome: Outcome<Result>): Result {
  if (outcome.kind === 'done') return outcome.result;
  const { code, message, hint, ...details } = outcome.failure;
  throw new BaliseError(code, message, hint, { ...details, cause: outcome.trace });
}
