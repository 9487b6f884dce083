/// <reference types="node" preserve="true" />
// The package's entry point. All that it exports is a promise to programs, so it exports little.
import { BaliseError } from '#core';
import * as engine from './index.js';
import type { Control } from './runtime/job.js';

export { BaliseError, type ChangeCounts, type Department, type DuplicateRule, type ErrorCode, type Row } from '#core';
export type { Changes, ChangesOptions } from './jobs/changes.js';
export type { History, HistoryEvent, HistoryOptions } from './jobs/history.js';
export type { DiffOptions, DiffResult } from './jobs/diff.js';
export type { IntegrateOptions, IntegrateResult } from './jobs/integrate.js';
export type { Log, LoggedDay } from './jobs/log.js';
export type { RecomputeOptions, RecomputeResult } from './jobs/recompute.js';
export type { Report, ReportOptions } from './jobs/report.js';
export type { StoreOption } from './jobs/store-option.js';
export type { Verdict, VerifyOptions } from './jobs/verify.js';
export type { Progress } from './runtime/job.js';

/** Cancelling, progress and threads: the second argument of every job. */
export type JobControl = Omit<Control, 'runtime' | 'listRemote'>;

/** Every job is asynchronous, and fails only with a `BaliseError`. */
function expose<Options extends unknown[], Result>(
  job: (...options: Options) => Result | Promise<Result>,
): (...options: Options) => Promise<Result> {
  return async (...options) => {
    try {
      return await job(...options);
    } catch (error) {
      throw BaliseError.from(error);
    }
  };
}

type Job<Options, Result> = (options: Options, control?: JobControl) => Promise<Result>;

/**
 * Stores one day's dump as its changes from the day before.
 *
 * @example
 * const { inserts, updates, deletes } = await integrate(
 *   { store: 'bal.db', date: '2025-01-02', sources: ['adresses-france.csv.gz'] },
 *   { signal, onProgress: ({ stage, done, total }) => console.log(stage, done / total) },
 * );
 */
export const integrate: Job<engine.IntegrateOptions, engine.IntegrateResult> = expose(engine.integrate);

/**
 * Rebuilds a day's dump.
 *
 * @example
 * await recompute({ date: '2025-01-02', output: 'dump', format: 'csv' });
 */
export const recompute: Job<engine.RecomputeOptions, engine.RecomputeResult> = expose(engine.recompute);

/**
 * Compares two dumps. Needs no store.
 *
 * @example
 * const { changedColumns } = await diff({ before: 'monday.csv', after: 'tuesday.csv' });
 */
export const diff: Job<engine.DiffOptions, engine.DiffResult> = expose(engine.diff);

/**
 * Counts a day's addresses and communes, in all and by department.
 *
 * @example
 * const [largest] = (await report({ store: 'bal.db' })).departments;
 */
export const report: (options?: engine.ReportOptions) => Promise<engine.Report> = expose(engine.report);

/**
 * Lists the stored days.
 *
 * @example
 * const lastDay = (await log()).days.at(-1)?.date;
 */
export const log: (options?: engine.StoreOption) => Promise<engine.Log> = expose(engine.log);

/**
 * Checks a store. Damage is a result, not an error.
 *
 * @example
 * const { ok, problems } = await verify({ deep: true });
 */
export const verify: Job<engine.VerifyOptions, engine.Verdict> = expose(engine.verify);

/**
 * Counts, and may write out, the net changes between two dates.
 *
 * @example
 * const { updates, recodings } = await changes({ from: '2025-03-01', to: '2025-06-30', department: '29' });
 */
export const changes: Job<engine.ChangesOptions, engine.Changes> = expose(engine.changes);

/**
 * Gives every event of one key or BAN address id, following recodings.
 *
 * @example
 * const { events } = await history({ key: '29900_0010_00003' });
 */
export const history: Job<engine.HistoryOptions, engine.History> = expose(engine.history);
