import { setMaxListeners } from 'node:events';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { BaliseError, cancelled, inParallel, sum, uniqueName } from '#core';
import { openStorage, streamOf, type Body, type Storage } from '#storage';
import { Files, SIZES, type Places, type Sizes } from '#store';
import { runRelay, type Execute, type TaskRun } from './relay.js';
import { STAGES_STARTED } from './run-task.js';
import type { Run } from './run.js';
import { withScratch, type Scratch } from './scratch.js';
import type { Shuffle } from './shuffle.js';
import { resultOf, type Executor, type HandOn, type Stage } from './stage.js';
import { ThreadExecutor } from './thread-executor.js';
import { volumeShuffle } from './volume-shuffle.js';

/** Sent as a stage starts and each time it advances. */
export interface Progress {
  readonly stage: string;
  readonly done: number;
  /** Zero if it is not known. */
  readonly total: number;
  readonly unit: 'bytes' | 'tasks' | 'rows';
  /** In the stage `wait`, what holds the job up. */
  readonly waitingFor?: string;
}

/** Where a job's tasks run, and a folder or an S3 prefix that they all see. */
export interface Runtime {
  readonly executor: Executor;
  readonly shuffle: Shuffle;
  readonly scratchRoot: string;
}

/** What every job takes beside its own options. */
export interface Control {
  /** Stops the job, which then fails with the code `CANCELLED` and leaves the store as it was. */
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: Progress) => void;
  /** Threads to use. By default one a core, up to eight. */
  readonly workers?: number;
  /** @internal The cluster's, in place of threads. */
  readonly runtime?: Runtime;
  /** @internal */
  readonly sizes?: Sizes;
}

export interface RelayRules<Task, Result> {
  /** Of a task and of all that may follow from it. */
  readonly bytesOf: (task: Task) => number;
  /** Whether nothing more need follow from a task that gave this. */
  readonly isEnough: (result: Result) => boolean;
}

/** A driver's hold on one run: it hands out tasks and reports progress. */
export class Job {
  readonly files: Files;
  readonly shuffle: Shuffle;
  readonly signal: AbortSignal;
  readonly report: (progress: Progress) => void;

  constructor(
    readonly run: Run,
    /** For jobs within this one to share. */
    readonly runtime: Runtime,
    { signal, onProgress }: Control,
    /** A folder that only the driver need see. */
    readonly localDir: string = run.dir,
  ) {
    this.files = new Files(run);
    this.shuffle = runtime.shuffle;
    this.signal = signal ?? new AbortController().signal;
    this.report = (progress) => onProgress?.(progress);
  }

  /** The same job, with its tasks reading or writing elsewhere. */
  using(places: Partial<Places>): Job {
    return new Job(
      { ...this.run, ...places },
      this.runtime,
      { signal: this.signal, onProgress: this.report },
      this.localDir,
    );
  }

  /**
   * How much of `total` to give a task, from `least` to `most`, so that every thread or worker gets as many tasks as the
   * others, and at least `rounds`.
   */
  shareOf(total: number, { least, most, rounds }: { least: number; most: number; rounds: number }): number {
    const { slots } = this.runtime.executor;
    const tasks = slots * Math.max(rounds, Math.ceil(total / (slots * most)));
    return Math.min(most, Math.max(least, Math.ceil(total / tasks)));
  }

  /** Writes a file that DuckDB, or any reader of paths, can open. */
  async saveLocally(body: Body): Promise<string> {
    const key = `local-${uniqueName()}`;
    await openStorage(this.localDir).put(key, body);
    return join(this.localDir, key);
  }

  /** The path of a file that the job has written or checked: its own, or a copy's if it is in an S3 bucket. */
  async localPathOf(storage: Storage, key: string): Promise<string> {
    return storage.disk?.pathOf(key) ?? this.saveLocally(await streamOf(storage, key));
  }

  stopIfCancelled(): void {
    if (this.signal.aborted) throw cancelled();
  }

  /** Runs a stage's tasks and gives their results in order. On a failure, waits for those under way, then throws. */
  async map<Task, Result>(
    stage: Stage<Task, Result>,
    tasks: readonly Task[],
    bytesOf?: (task: Task) => number,
  ): Promise<Result[]> {
    const runs = await this.#runAll(stage, tasks, bytesOf, (task, execute) =>
      execute(task).then((result) => [{ task, result }]),
    );
    return runs.map(({ result }) => result);
  }

  /** Like `map`, but also runs the task that each hands on. In the results, it follows the one that it came from. */
  relay<Task, Result>(
    stage: Stage<Task, Result>,
    tasks: readonly Task[],
    { bytesOf, isEnough }: RelayRules<Task, Result>,
  ): Promise<TaskRun<Task, Result>[]> {
    return this.#runAll(stage, tasks, bytesOf, (task, execute) => runRelay(task, execute, isEnough));
  }

  /** `runFrom` runs one of the tasks, and any that follow from it. */
  async #runAll<Task, Result>(
    stage: Stage<Task, Result>,
    tasks: readonly Task[],
    bytesOf: ((task: Task) => number) | undefined,
    runFrom: (task: Task, execute: Execute<Task, Result>) => Promise<TaskRun<Task, Result>[]>,
  ): Promise<TaskRun<Task, Result>[]> {
    const weigh = bytesOf ?? ((): number => 1);
    const progress = { stage: stage.name, total: sum(tasks, weigh), unit: bytesOf ? 'bytes' : 'tasks' } as const;
    const start = this.#starter(stage);
    let done = 0;
    const execute: Execute<Task, Result> = async (task, onHandOn) => {
      let next: Task | undefined;
      const result = await start(task, (fields) => {
        if (onHandOn && next === undefined) onHandOn((next = { ...task, ...fields }));
      });
      this.report({ ...progress, done: (done += weigh(task) - (next === undefined ? 0 : weigh(next))) });
      return result;
    };
    if (tasks.length > 0) this.report({ ...progress, done });
    const costs = tasks.map((task) => stage.costOf?.(task) ?? weigh(task));
    const largestFirst = [...tasks.keys()].sort((a, b) => costs[b] - costs[a]);
    const runs = new Array<TaskRun<Task, Result>[]>(tasks.length);
    const run = async (i: number): Promise<void> => {
      runs[i] = await runFrom(tasks[i], execute);
    };
    await inParallel(largestFirst, run, this.runtime.executor.capacity).finally(() => this.stopIfCancelled());
    return runs.flat();
  }

  /** Gives what runs a task of the stage. The first failure withdraws the others, and is what they all throw. */
  #starter<Task, Result>(stage: Stage<Task, Result>): (task: Task, onHandOn: HandOn) => Promise<Result> {
    STAGES_STARTED.add(stage);
    const failure = new AbortController();
    const signal = AbortSignal.any([this.signal, failure.signal]);
    setMaxListeners(0, signal);
    return async (task, onHandOn) => {
      try {
        signal.throwIfAborted();
        const message = { stage: stage.name, module: stage.module, run: this.run, task };
        const outcome = await this.runtime.executor.execute(message, signal, onHandOn);
        if (outcome.kind === 'done' && outcome.handedOn) onHandOn(outcome.handedOn);
        return resultOf(outcome) as Result;
      } catch (error) {
        failure.abort(error);
        throw failure.signal.reason;
      }
    };
  }
}

/** Runs `work` with tasks that write in `scratch`. */
export async function withJobIn<T>(
  { localDir, ...scratch }: Scratch,
  control: Control,
  work: (job: Job) => Promise<T>,
): Promise<T> {
  checkCount('workers', control.workers);
  const threads = new ThreadExecutor({ threads: control.workers });
  const runtime = control.runtime ?? { executor: threads, shuffle: volumeShuffle, scratchRoot: scratch.dir };
  const places = { store: null, prefix: null, sizes: control.sizes ?? SIZES };
  const job = new Job({ ...scratch, ...places, shuffle: runtime.shuffle.kind }, runtime, control, localDir);
  try {
    job.stopIfCancelled();
    return await work(job);
  } catch (error) {
    job.stopIfCancelled();
    throw error;
  } finally {
    await threads.close();
  }
}

/** Runs `work` with a scratch space of its own. */
export function withJob<T>(control: Control, work: (job: Job) => Promise<T>): Promise<T> {
  return withScratch(control.runtime?.scratchRoot ?? tmpdir(), (scratch) => withJobIn(scratch, control, work));
}

export function checkCount(option: string, value: number | undefined): void {
  if (value === undefined || (Number.isSafeInteger(value) && value >= 1)) return;
  throw new BaliseError('USAGE', `--${option} cannot be ${value}.`, 'Give a whole number from 1 up.');
}

/** For long work on the caller's thread: lets a cancel be heard, and stops if there was one. */
export async function pauseForCancel(signal: AbortSignal | undefined): Promise<void> {
  await setImmediate();
  if (signal?.aborted === true) throw cancelled();
}
