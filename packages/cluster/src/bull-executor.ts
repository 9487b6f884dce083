import { setTimeout as sleep } from 'node:timers/promises';
import type { Queue } from 'bullmq';
import type { Redis } from 'ioredis';
import { LRUCache } from 'lru-cache';
import { BaliseError, cancelled, messageOf, sum, type ErrorCode } from '#core';
import type { Executor, HandOn, Outcome, TaskMessage } from '#runtime';
import { TASK_QUEUE, type QueuedTask, type TaskReply } from './protocol.js';
import { QueueCaller, type Call } from './queue-caller.js';
import { answered, isFull, redisFull, redisSilent, warnOfRedis, type Warn } from './redis.js';
import { presentWorkers, takesTasks, type PresentWorker } from './roster.js';
import { RunNotes } from './run-notes.js';
import { findStragglers } from './stragglers.js';
import { BEAT_MS, inSeconds, lapseMs, outageMs, repeat, Stopwatch } from './timing.js';

/** Failures that may come from one worker's mounts, rights or network, and that another worker may not meet. */
const MAYBE_LOCAL: readonly ErrorCode[] = ['SERVICE', 'DISK', 'SOURCE_UNREADABLE', 'STORE_DAMAGED'];
/** Far more than run at once. */
const RUNS_NOTED = 100;

/** A task in the queue or on a worker. */
interface OpenTask {
  readonly message: TaskMessage;
  readonly avoid: string[];
  readonly first: Call<TaskReply>;
  twin?: Call<TaskReply>;
  readonly finish: (reply: TaskReply) => void;
}

/** Hands tasks to whichever workers are there and can run them. */
export class BullExecutor implements Executor {
  readonly capacity = 256;
  readonly isLocal = false;
  readonly #redis: Redis;
  readonly #warn: Warn;
  readonly #tell: Warn;
  readonly #caller: QueueCaller<QueuedTask, TaskReply>;
  readonly #open = new Set<OpenTask>();
  readonly #notes = new LRUCache<string, RunNotes>({ max: RUNS_NOTED });
  readonly #sinceProgress = new Stopwatch();
  readonly #sinceRedisAnswered = new Stopwatch();
  readonly #stopSurveying: () => void;
  readonly #deadlines: NodeJS.Timeout;
  #workers: readonly PresentWorker[] = [];

  /** `warn` hears of trouble with Redis, and may drop repeats. `tell` hears what is said once, about a worker. */
  constructor(redis: Redis, warn: Warn, tell: Warn = warn) {
    this.#redis = redis;
    this.#warn = warn;
    this.#tell = tell;
    // A task's own failures come back as values. These attempts are for a thread that died under it.
    const jobs = { attempts: 3, backoff: { type: 'exponential', delay: 500 } };
    this.#caller = new QueueCaller(TASK_QUEUE, redis, warn, { jobs, isOnlyCaller: true });
    this.#stopSurveying = repeat(BEAT_MS, () => this.#surveyWorkers(), warnOfRedis(warn));
    // On a timer of its own, since the survey waits for Redis.
    this.#deadlines = setInterval(() => this.#checkDeadlines(), BEAT_MS).unref();
  }

  get queue(): Queue {
    return this.#caller.queue;
  }

  /** As of the last second, or of the last `countWorkers`. */
  get slots(): number {
    return sum(this.#workers, ({ concurrency }) => concurrency) || 1;
  }

  async countWorkers(): Promise<void> {
    this.#workers = await answered(this.#redis, presentWorkers(this.#redis));
  }

  /** Why tasks are not advancing, if they have not for a while. */
  problem(): string | null {
    return this.#open.size > 0 && this.#sinceProgress.read() > 2 * lapseMs() ? this.#stalled().message : null;
  }

  async execute(message: TaskMessage, signal: AbortSignal, onHandOn?: HandOn): Promise<Outcome> {
    try {
      return await this.#tryWorkers(message, signal, onHandOn);
    } catch (error) {
      return { kind: 'failed', failure: BaliseError.from(error).toJSON() };
    }
  }

  close(): void {
    clearInterval(this.#deadlines);
    this.#stopSurveying();
    this.#caller.close();
  }

  /** A task that one worker cannot run is left to the others. It fails once none is left. */
  async #tryWorkers(message: TaskMessage, signal: AbortSignal, onHandOn?: HandOn): Promise<Outcome> {
    const notes = this.#notesOn(message);
    const failures = new Map<string, Outcome>();
    const isEveryone = (ids: readonly string[]): boolean =>
      this.#workers.filter(takesTasks).every(({ id }) => ids.includes(id));
    const unable = (): string[] => [...notes.cutOffWorkers(), ...failures.keys()];
    let allCutOffSince: number | undefined;
    for (;;) {
      const reply = await this.#runOnce(
        message,
        isEveryone(unable()) ? [...failures.keys()] : unable(),
        signal,
        onHandOn,
      );
      const { id, name } = reply.worker;
      if (reply.kind === 'done') {
        notes.noteSuccess(reply);
        return { kind: 'done', result: reply.result, handedOn: reply.handedOn };
      }
      if (reply.kind === 'failed') {
        const { failure, trace, unreachable = false } = reply;
        if (!MAYBE_LOCAL.includes(failure.code)) return { kind: 'failed', failure, trace };
        if (!unreachable) {
          // The other codes speak of the input or the store, in the words of the plain commands.
          const where = failure.code === 'SERVICE' || failure.code === 'DISK' ? `Worker ${name}: ` : '';
          failures.set(id, { kind: 'failed', failure: { ...failure, message: where + failure.message }, trace });
          this.#warn(`Worker ${name} failed a ${message.stage} task: ${failure.message}`);
        } else if (notes.noteCutOff(reply.worker, failure)) {
          this.#tell(`Worker ${name} leaves a job’s tasks to the others: ${failure.message} ${failure.hint}`);
        }
      }
      if (!isEveryone(unable())) continue;
      const lastFailure = [...failures.values()].at(-1);
      if (lastFailure !== undefined) return lastFailure;
      // A bucket or a mount may be away from all of them for a moment.
      allCutOffSince ??= performance.now();
      if (reply.kind === 'failed' && performance.now() - allCutOffSince > lapseMs()) throw notes.noWorkerCanSee();
      await sleep(BEAT_MS);
    }
  }

  /** The reply of the worker that takes the task, or the result of its twin if that comes first. */
  async #runOnce(message: TaskMessage, avoid: string[], signal: AbortSignal, onHandOn?: HandOn): Promise<TaskReply> {
    if (signal.aborted) throw cancelled();
    const first = this.#caller.call(message.stage, { ...message, avoid }, onHandOn);
    let task!: OpenTask;
    const fromTwin = new Promise<TaskReply>((finish) => (task = { message, avoid, first, finish }));
    const withdraw = (): void => {
      first.withdraw();
      task.twin?.withdraw();
    };
    signal.addEventListener('abort', withdraw);
    this.#open.add(task);
    try {
      const reply = await Promise.race([first.reply, fromTwin]);
      if (reply === null) throw cancelled();
      if (reply.kind !== 'passed') this.#sinceProgress.reset();
      return reply;
    } catch (error) {
      // The next job gets a whole wait of its own.
      this.#sinceProgress.reset();
      throw error;
    } finally {
      this.#open.delete(task);
      signal.removeEventListener('abort', withdraw);
      withdraw();
    }
  }

  #notesOn({ run }: TaskMessage): RunNotes {
    const notes = this.#notes.get(run.id) ?? new RunNotes();
    this.#notes.set(run.id, notes);
    return notes;
  }

  async #surveyWorkers(): Promise<void> {
    this.#workers = await presentWorkers(this.#redis);
    this.#sinceRedisAnswered.reset();
    if (this.#open.size === 0) return;
    // A worker ends itself when a task hangs, so one that is busy and still speaks is making progress.
    if (this.#workers.some(({ running, silentMs }) => running > 0 && silentMs < lapseMs())) this.#sinceProgress.reset();
    this.#twinStragglers();
    // A full Redis cannot even record that a task has ended, so the tasks would wait for ever.
    if (await isFull(this.#redis)) this.#caller.failAll(redisFull());
  }

  #twinStragglers(): void {
    const open = [...this.#open];
    // While anything waits in the queue, no worker is idle for long.
    if (open.some(({ first, twin }) => first.holder === undefined || (twin && twin.holder === undefined))) return;
    const held = open.flatMap((task) => {
      const { first, twin, message, avoid } = task;
      if (first.holder === undefined || twin !== undefined) return [];
      const siblingsMs = this.#notesOn(message).durationsOf(message.stage);
      return { task, avoid, siblingsMs, holder: first.holder.id, heldMs: performance.now() - first.holder.since };
    });
    const graceMs = Math.max(lapseMs() / 3, 2 * BEAT_MS);
    for (const { task, holder } of findStragglers(held, this.#workers, graceMs)) {
      const name = this.#workers.find(({ id }) => id === holder)?.name ?? holder;
      this.#tell(`Worker ${name} is late with a ${task.message.stage} task. Trying it on an idle worker too.`);
      this.#runTwin(task, holder).catch((error: unknown) => this.#warn(`A second try failed: ${messageOf(error)}`));
    }
  }

  /** Only a twin's success counts. The first attempt is still under way, and speaks for the task otherwise. */
  async #runTwin(task: OpenTask, holder: string): Promise<void> {
    task.twin = this.#caller.call(task.message.stage, { ...task.message, avoid: [...task.avoid, holder] });
    try {
      const reply = await task.twin.reply;
      if (reply?.kind === 'done') task.finish(reply);
      else if (reply?.kind === 'failed') task.avoid.push(reply.worker.id);
    } finally {
      task.twin = undefined;
    }
  }

  #checkDeadlines(): void {
    this.#sinceRedisAnswered.read();
    if (this.#open.size === 0) this.#sinceProgress.reset();
    else if (this.#sinceProgress.read() > outageMs()) this.#caller.failAll(this.#stalled());
  }

  #stalled(): BaliseError {
    const silentMs = this.#sinceRedisAnswered.read();
    if (silentMs > lapseMs()) return redisSilent(this.#redis, silentMs);
    const names = this.#workers.map(({ name }) => name).join(', ');
    return new BaliseError(
      'SERVICE',
      `No worker has run a task for ${inSeconds(this.#sinceProgress.read())}. Connected: ${names || 'none'}.`,
      'Start one with `balise worker`, or look at their logs. BALISE_OUTAGE_SECONDS sets how long to wait.',
    );
  }
}
