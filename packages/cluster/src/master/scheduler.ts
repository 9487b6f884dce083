import { EventEmitter } from 'node:events';
import PQueue from 'p-queue';
import type { Logger } from 'pino';
import { BaliseError, cancelled, messageOf } from '#core';
import { realLocation } from '#query';
import { outcomeOf, packageVersion, type Control, type Outcome, type Progress } from '#runtime';
import type { JobStatus } from '../protocol.js';
import type { JobRecord, Journal } from './journal.js';

const ENDED_JOBS_KEPT = 500;

export type Drive = (record: JobRecord, control: Control) => Promise<unknown>;

export function statusOf(record: JobRecord): JobStatus {
  const { id, job, store, dryRun, date, state, submitted, started, ended, stages, outcome, version } = record;
  return { id, job, store, dryRun, date, state, submitted, started, ended, stages, outcome, version };
}

/**
 * Runs accepted jobs, those of one store one at a time and in the order submitted. A job that a restart interrupts is
 * run again from its start, which every job allows.
 */
export class Scheduler extends EventEmitter<{ known: [JobRecord]; advanced: [JobStatus]; ended: [JobRecord] }> {
  readonly #records = new Map<string, JobRecord>();
  readonly #lanes = new Map<string, PQueue>();
  readonly #running = new Map<string, AbortController>();
  /** Changes to the journal are made one at a time. */
  readonly #writes = new PQueue({ concurrency: 1 });
  #lastNumber = 0;
  #stopping = false;

  constructor(
    private readonly journal: Journal,
    private readonly drive: Drive,
    private readonly logger: Logger,
  ) {
    super();
  }

  async resume(): Promise<void> {
    for (const record of await this.journal.load((message) => this.logger.error(message))) {
      this.#records.set(record.id, record);
      this.emit('known', record);
      this.#lastNumber = record.number;
      if (record.outcome === undefined) this.#enqueue(record);
    }
  }

  /** Submitting an id again does nothing, so a client may repeat itself. */
  async submit(
    id: string,
    job: string,
    options: { store: string; dryRun?: boolean; date?: string },
  ): Promise<JobStatus> {
    await this.#writes.add(async () => {
      if (this.#records.has(id)) return;
      const { store } = options;
      const record: JobRecord = {
        id,
        number: ++this.#lastNumber,
        job,
        store,
        lane: realLocation(store),
        dryRun: options.dryRun === true,
        date: options.date,
        options,
        state: 'queued',
        submitted: new Date().toISOString(),
        stages: [],
      };
      await this.journal.save(record);
      this.#records.set(id, record);
      this.emit('known', record);
      this.logger.info({ id, job, store }, 'job accepted');
      this.#enqueue(record);
    });
    return this.status(id);
  }

  status(id: string): JobStatus {
    return statusOf(this.#record(id));
  }

  /** Oldest first. */
  list(): JobStatus[] {
    return [...this.#records.values()].map(statusOf);
  }

  unfinished(): JobRecord[] {
    return [...this.#records.values()].filter(({ outcome }) => outcome === undefined);
  }

  async cancel(id: string): Promise<JobStatus> {
    if (this.#record(id).outcome !== undefined) return this.status(id);
    this.#update(id, { cancelAsked: true });
    const running = this.#running.get(id);
    running?.abort();
    await (running ? this.#save(id) : this.#end(id, { kind: 'failed', failure: cancelled().toJSON() }));
    return this.status(id);
  }

  /** Interrupts the running jobs, and leaves them in the journal for the next start. */
  async stop(): Promise<void> {
    this.#stopping = true;
    for (const running of this.#running.values()) running.abort();
    await Promise.all([...this.#lanes.values()].map((lane) => lane.onIdle()));
  }

  #record(id: string): JobRecord {
    const record = this.#records.get(id);
    if (record !== undefined) return record;
    throw new BaliseError(
      'NO_SUCH_JOB',
      `The master knows no job ${id}.`,
      `\`submit-job list\` shows the last ${ENDED_JOBS_KEPT}.`,
    );
  }

  #update(id: string, change: Partial<JobRecord>): void {
    this.#records.set(id, { ...this.#record(id), ...change });
  }

  #save(id: string): Promise<void> {
    return this.#writes.add(() => this.journal.save(this.#record(id)));
  }

  #enqueue({ id, lane: name }: JobRecord): void {
    const lane = this.#lanes.get(name) ?? new PQueue({ concurrency: 1 });
    this.#lanes.set(name, lane);
    lane
      .add(() => this.#run(id))
      .catch((error: unknown) => this.logger.error({ id }, `The journal could not be written: ${messageOf(error)}`));
  }

  async #run(id: string): Promise<void> {
    const record = this.#records.get(id);
    if (record === undefined || record.outcome !== undefined || this.#stopping) return;
    const stop = new AbortController();
    if (record.cancelAsked === true) stop.abort();
    this.#running.set(id, stop);
    this.#update(id, { state: 'running', started: new Date().toISOString(), stages: [] });
    const onProgress = (progress: Progress): void => {
      this.#update(id, {
        stages: [...this.#record(id).stages.filter(({ stage }) => stage !== progress.stage), progress],
      });
      if (this.#running.has(id)) this.emit('advanced', this.status(id));
    };
    const outcome = await outcomeOf(() => this.drive(record, { signal: stop.signal, onProgress }));
    this.#running.delete(id);
    const interrupted = outcome.kind === 'failed' && stop.signal.aborted && this.#record(id).cancelAsked !== true;
    if (!interrupted) await this.#end(id, outcome);
  }

  async #end(id: string, outcome: Outcome): Promise<void> {
    const failure = outcome.kind === 'failed' ? outcome.failure : undefined;
    const state = failure === undefined ? 'done' : failure.code === 'CANCELLED' ? 'cancelled' : 'failed';
    this.#update(id, { state, outcome, version: packageVersion(), options: null, ended: new Date().toISOString() });
    this.logger.info({ id, job: this.#record(id).job, failure }, `job ${state}`);
    try {
      await this.#save(id);
    } finally {
      this.emit('ended', this.#record(id));
    }
    await this.#forgetOldJobs();
  }

  /** The last success of each kind of job on each store is kept, for the metrics after a restart. */
  async #forgetOldJobs(): Promise<void> {
    const ended = [...this.#records.values()].filter((record) => record.outcome !== undefined);
    const successes = ended.filter(({ state, dryRun }) => state === 'done' && !dryRun);
    const kept = new Set(new Map(successes.map((record) => [`${record.job} ${record.lane}`, record])).values());
    const old = ended.slice(0, -ENDED_JOBS_KEPT).filter((record) => !kept.has(record));
    for (const { id } of old) this.#records.delete(id);
    await this.journal.forget(old);
  }
}
