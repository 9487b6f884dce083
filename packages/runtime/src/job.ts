import { setMaxListeners } from 'node:events';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { BaliseError, cancelled, inParallel, sum, uniqueName } from '#core';
import { openStorage, streamOf, type Body, type Storage } from '#storage';
import { Files, SIZES, type Places, type Sizes } from '#store';
import { STAGES_STARTED } from './run-task.js';
import type { Run } from './run.js';
import { withScratch, type Scratch } from './scratch.js';
import type { Shuffle } from './shuffle.js';
import { resultOf, type Executor, type Stage } from './stage.js';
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

  /** Runs one long task on this thread, where it can report its progress and be cancelled. The task must often `await`. */
  async runHere<Task, Result>(stage: Stage<Task, Result>, task: Task, total: number): Promise<Result> {
    const advance = (done: number): void => {
      this.stopIfCancelled();
      this.report({ stage: stage.name, done, total, unit: 'bytes' });
    };
    advance(0);
    const result = await stage.run(task, { run: this.run, files: this.files, shuffle: this.shuffle, advance });
    advance(total);
    return result;
  }

  /** Runs a stage's tasks and gives their results in order. On a failure, waits for those under way, then throws. */
  async map<Task, Result>(
    stage: Stage<Task, Result>,
    tasks: readonly Task[],
    bytesOf?: (task: Task) => number,
  ): Promise<Result[]> {
    const weigh = bytesOf ?? ((): number => 1);
    const progress = {
      stage: stage.name,
      done: 0,
      total: sum(tasks, weigh),
      unit: bytesOf ? 'bytes' : 'tasks',
    } as const;
    const { execute } = this.#starter(stage);
    const results = new Array<Result>(tasks.length);
    let done = 0;
    const run = async ([i, task]: [number, Task]): Promise<void> => {
      results[i] = await execute(task);
      this.report({ ...progress, done: (done += weigh(task)) });
    };
    if (tasks.length > 0) this.report(progress);
    const costs = tasks.map((task) => stage.costOf?.(task) ?? weigh(task));
    const largestFirst = [...tasks.entries()].sort(([a], [b]) => costs[b] - costs[a]);
    await inParallel(largestFirst, run, this.runtime.executor.capacity).finally(() => this.stopIfCancelled());
    return results;
  }

  /** Like `map`, for tasks that become known one by one. Each starts at once, and their maker reports the progress. */
  async mapAsTheyCome<Task, Result>(stage: Stage<Task, Result>, tasks: AsyncIterable<Task>): Promise<Result[]> {
    const { execute, failure } = this.#starter(stage);
    const started: Promise<PromiseSettledResult<Result>[]>[] = [];
    try {
      for await (const task of tasks) {
        failure.signal.throwIfAborted();
        started.push(Promise.allSettled([execute(task)]));
      }
    } catch (error) {
      failure.abort(error);
    }
    const ended = (await Promise.all(started)).flat();
    this.stopIfCancelled();
    failure.signal.throwIfAborted();
    return ended.flatMap((each) => (each.status === 'fulfilled' ? [each.value] : []));
  }

  /** Gives what runs a task of the stage. The first failure withdraws the others, and is what they all throw. */
  #starter<Task, Result>(
    stage: Stage<Task, Result>,
  ): { execute: (task: Task) => Promise<Result>; failure: AbortController } {
    STAGES_STARTED.add(stage);
    const failure = new AbortController();
    const signal = AbortSignal.any([this.signal, failure.signal]);
    setMaxListeners(0, signal);
    const execute = async (task: Task): Promise<Result> => {
      try {
        signal.throwIfAborted();
        const message = { stage: stage.name, module: stage.module, run: this.run, task };
        return resultOf(await this.runtime.executor.execute(message, signal)) as Result;
      } catch (error) {
        failure.abort(error);
        throw failure.signal.reason;
      }
    };
    return { execute, failure };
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
