/// <reference types="node" preserve="true" />
// The package's entry point. All that it exports is a promise to programs, so it exports little.
import * as capture from '#capture';
import { BaliseError } from '#core';
import type * as connectors from '#connectors';
import type * as feeds from '#feeds';
import * as query from '#query';
import type { Control, StoreOption } from '#runtime';
import * as upkeep from '#upkeep';

export { BaliseError, type ChangeCounts, type Department, type DuplicateRule, type ErrorCode, type Row } from '#core';
export type { GroupOptions, Profile } from '#core';
export type { IntegrateOptions, IntegrateResult, Log, LoggedDay } from '#capture';
export type {
  Changes,
  ChangesOptions,
  DiffOptions,
  DiffResult,
  History,
  HistoryEvent,
  HistoryOptions,
  RecomputeOptions,
  RecomputeResult,
  Report,
  ReportOptions,
} from '#query';
export type { SyncOptions, SyncResult } from '#connectors';
export type { DailyOptions, DailyResult, FeedResult, FeedStatus, StatusOptions, StatusResult } from '#feeds';
export type { ChangedRowsOptions, ChangeRecord, SqlOptions, SqlResult } from '#query';
export type { SearchHit, SearchOptions, SearchResult } from '#query';
export type { Progress, StoreOption } from '#runtime';
export type { PruneOptions, PruneResult, UndoResult, Verdict, VerifyOptions } from '#upkeep';

/** Cancelling, progress and threads: the second argument of every job. */
export type JobControl = Omit<Control, 'runtime' | 'sizes'>;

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
export const integrate: Job<capture.IntegrateOptions, capture.IntegrateResult> = expose(capture.integrate);

/**
 * Rebuilds a day's dump.
 *
 * @example
 * await recompute({ date: '2025-01-02', output: 'dump', format: 'csv' });
 */
export const recompute: Job<query.RecomputeOptions, query.RecomputeResult> = expose(query.recompute);

/**
 * Compares two dumps. Needs no store.
 *
 * @example
 * const { changedColumns } = await diff({ before: 'monday.csv', after: 'tuesday.csv' });
 */
export const diff: Job<query.DiffOptions, query.DiffResult> = expose(query.diff);

/**
 * Counts a day's rows, in all and by group: for addresses, by department.
 *
 * @example
 * const [largest] = (await report({ store: 'bal.db' })).departments;
 */
export const report: (options?: query.ReportOptions) => Promise<query.Report> = expose(query.report);

/**
 * Lists the stored days.
 *
 * @example
 * const lastDay = (await log()).days.at(-1)?.date;
 */
export const log: (options?: StoreOption) => Promise<capture.Log> = expose(capture.log);

/**
 * Checks a store. Damage is a result, not an error.
 *
 * @example
 * const { ok, problems } = await verify({ deep: true });
 */
export const verify: Job<upkeep.VerifyOptions, upkeep.Verdict> = expose(upkeep.verify);

/**
 * Counts, and may write out, the net changes between two dates.
 *
 * @example
 * const { updates, recodings } = await changes({ from: '2025-03-01', to: '2025-06-30', department: '29' });
 */
export const changes: Job<query.ChangesOptions, query.Changes> = expose(query.changes);

/**
 * Gives every event of one key or identity, such as a BAN address id, following recodings.
 *
 * @example
 * const { events } = await history({ key: '29900_0010_00003' });
 */
export const history: Job<query.HistoryOptions, query.History> = expose(query.history);

/**
 * Finds addresses as people type them, or other rows by their label, best first.
 *
 * @example
 * const { results } = await search({ text: '3bis r du phare', ever: true });
 */
export const search: Job<query.SearchOptions, query.SearchResult> = expose(query.search);

/**
 * Removes the days before a date for good, and the files of every day that was undone or replaced.
 *
 * @example
 * const { days, bytes } = await prune({ before: '2020-01-01', dryRun: true });
 */
export const prune: Job<upkeep.PruneOptions, upkeep.PruneResult> = expose(upkeep.prune);

/**
 * Takes back the last day.
 *
 * @example
 * const { date, latest } = await undo({ store: 'bal.db' });
 */
export const undo: Job<StoreOption, upkeep.UndoResult> = expose(upkeep.undo);

/**
 * Runs one SELECT over a day's table and the changes up to it.
 *
 * @example
 * const { rows } = await sql({ query: 'SELECT count(*) FROM snapshot WHERE commune_insee = $1', parameters: ['29019'] });
 */
export const sql: Job<query.SqlOptions, query.SqlResult> = expose(query.sql);

/**
 * Gives the net changes between two dates one by one, in key order, and reads no further ahead than it must.
 *
 * @example
 * for await (const { operation, key, row } of changedRows({ from: '2025-01-01', to: '2025-01-02' })) console.log(operation, key, row);
 */
export async function* changedRows(
  options: query.ChangedRowsOptions,
  control?: JobControl,
): AsyncGenerator<query.ChangeRecord> {
  try {
    yield* query.changedRows(options, control);
  } catch (error) {
    throw BaliseError.from(error);
  }
}

// The three below load their clients and schemas only when they are called.

/**
 * Sends a database, a topic, a search index or a backup what it lacks.
 *
 * @example
 * const { to } = await sync({ store: 'bal.db', target: 'postgres://gis@localhost/gis' });
 */
export const sync: Job<connectors.SyncOptions, connectors.SyncResult> = expose(
  async (options: connectors.SyncOptions, control?: JobControl) => (await import('#connectors')).sync(options, control),
);

/**
 * Runs the feeds of a configuration once. A feed that is held, late or failed is a result, not an error.
 *
 * @example
 * const { feeds } = await daily({ config: 'balise.yaml' });
 */
export const daily: (options?: feeds.DailyOptions, control?: JobControl) => Promise<feeds.DailyResult> = expose(
  async (options?: feeds.DailyOptions, control?: JobControl) => (await import('#feeds')).daily(options, control),
);

/**
 * Says whether each feed, or a store, is up to date.
 *
 * @example
 * const { ok } = await status({ config: 'balise.yaml', maxAge: '36h' });
 */
export const status: (options?: feeds.StatusOptions) => Promise<feeds.StatusResult> = expose(
  async (options?: feeds.StatusOptions) => (await import('#feeds')).status(options),
);
