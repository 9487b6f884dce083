/// <reference types="node" preserve="true" />
// The package's entry point. All that it exports is a promise to programs.

import { ADOPT, BACKFILL, INTEGRATE, LOG_JOB } from '#capture/jobs';
import { FOLLOW, PUBLISH, RESTORE, SYNC } from '#connectors/jobs';
import { BaliseError } from '#core';
import { ACCEPT, DAILY, DISCARD, INIT, STATUS } from '#feeds/jobs';
import type { ChangedRowsOptions, ChangeRecord } from '#query';
import { CHANGES, DIFF_JOB, HISTORY, MATCH, RECOMPUTE, REJECTS, REPORT, SEARCH, SPAN_OPTIONS, SQL } from '#query/jobs';
import { PRUNE, REPAIR, UNDO, VERIFY } from '#upkeep/jobs';
import { expose, type JobControl } from './expose.js';

export {
  BaliseError,
  sentenceOf,
  type ChangeCounts,
  type Department,
  type DuplicateRule,
  type ErrorCode,
  type Row,
} from '#core';
export type { Finding, GroupOptions, Profile } from '#core';
export type {
  AdoptOptions,
  BackfillOptions,
  BackfillResult,
  IntegrateOptions,
  IntegrateResult,
  Log,
  LoggedDay,
} from '#capture';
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
export type { FollowOptions, FollowResult, PublishOptions, PublishResult, SyncOptions, SyncResult } from '#connectors';
export type {
  AcceptOptions,
  AcceptResult,
  DailyOptions,
  DailyResult,
  FeedResult,
  FeedStatus,
  StatusOptions,
  StatusResult,
} from '#feeds';
export type { ChangedRowsOptions, ChangeRecord, SqlOptions, SqlResult } from '#query';
export type { MatchOptions, MatchResult, SearchHit, SearchOptions, SearchResult, WatchedChange } from '#query';
export type { Progress, StoreOption } from '#runtime';
export type {
  PruneOptions,
  PruneResult,
  RepairOptions,
  RepairResult,
  UndoResult,
  Verdict,
  VerifyOptions,
} from '#upkeep';
export type { JobControl };

/**
 * Stores one day's dump as its changes from the day before.
 *
 * @example
 * const { inserts } = await integrate({ date: '2025-01-02', sources: ['dump.csv.gz'] }, { signal, onProgress });
 */
export const integrate = expose(INTEGRATE, async () => (await import('#capture')).integrate);

/** Integrates every dated dump of a folder. */
export const backfill = expose(BACKFILL, async () => (await import('#capture')).backfill);

/** Brings over the history of the Spark program's store. */
export const adopt = expose(ADOPT, async () => (await import('#capture')).adopt);

/** Lists the stored days. */
export const log = expose(LOG_JOB, async () => (await import('#capture')).log);

/**
 * Rebuilds a day's dump.
 *
 * @example
 * await recompute({ date: '2025-01-02', output: 'dump', format: 'csv' });
 */
export const recompute = expose(RECOMPUTE, async () => (await import('#query')).recompute);

/** Compares two dumps. Needs no store. */
export const diff = expose(DIFF_JOB, async () => (await import('#query')).diff);

/** Counts a day's rows, in all and by group. */
export const report = expose(REPORT, async () => (await import('#query')).report);

/**
 * Counts, and may write out, the net changes between two dates.
 *
 * @example
 * const { updates, recodings } = await changes({ from: '2025-03-01', to: '2025-06-30', group: 'shop=Brest' });
 */
export const changes = expose(CHANGES, async () => (await import('#query')).changes);

/** Gives every event of one key or identity, following recodings. */
export const history = expose(HISTORY, async () => (await import('#query')).history);

/** Finds addresses as people type them, or other rows by their label, best first. */
export const search = expose(SEARCH, async () => (await import('#query')).search);

/**
 * Finds the address of each row of a file, and writes the rows again with its key.
 *
 * @example
 * const { sure, doubtful } = await match({ source: 'customers.xlsx', text: ['street', 'town'], output: 'matched.csv' });
 */
export const match = expose(MATCH, async () => (await import('#query')).match);

/**
 * Runs one SELECT over a day's table and the changes up to it.
 *
 * @example
 * const { rows } = await sql({ query: 'SELECT count(*) FROM snapshot WHERE shop = $1', parameters: ['Brest'] });
 */
export const sql = expose(SQL, async () => (await import('#query')).sql);

/** Lists the rows that a day set aside. */
export const rejects = expose(REJECTS, async () => (await import('#query')).rejects);

/** Checks a store. Damage is a result, not an error. */
export const verify = expose(VERIFY, async () => (await import('#upkeep')).verify);

/** Rebuilds what can be derived, and names what is lost. */
export const repair = expose(REPAIR, async () => (await import('#upkeep')).repair);

/** Takes back the last day. */
export const undo = expose(UNDO, async () => (await import('#upkeep')).undo);

/** Removes the days before a date for good, and the files of undone and replaced days. */
export const prune = expose(PRUNE, async () => (await import('#upkeep')).prune);

/** Sends a database, a topic, a search index or a backup what it lacks. */
export const sync = expose(SYNC, async () => (await import('#connectors')).sync);

/** Brings a store back from its backup. */
export const restore = expose(RESTORE, async () => (await import('#connectors')).restore);

/** Makes or updates a copy that any static web server can serve. */
export const publish = expose(PUBLISH, async () => (await import('#connectors')).publish);

/**
 * Makes a store from a published one, or brings it up to date, and proves each day.
 *
 * @example
 * const { days } = await follow({ url: 'https://example.org/ban/', department: '29', store: 'finistere.db' });
 */
export const follow = expose(FOLLOW, async () => (await import('#connectors')).follow);

/** Writes a commented configuration for a feed. */
export const init = expose(INIT, async () => (await import('#feeds')).init);

/** Runs the feeds of a configuration once. A feed that is held, late or failed is a result, not an error. */
export const daily = expose(DAILY, async () => (await import('#feeds')).daily);

/** Says whether each feed, or a store, is up to date. */
export const status = expose(STATUS, async () => (await import('#feeds')).status);

/** Stores a dump that a feed has held, or lets carried rows go. */
export const accept = expose(ACCEPT, async () => (await import('#feeds')).accept);

/** Removes the dumps that a feed has kept for a day. */
export const discard = expose(DISCARD, async () => (await import('#feeds')).discard);

/**
 * Gives the net changes between two dates one by one, in key order, and reads no further ahead than it must.
 *
 * @example
 * for await (const { operation, key, row } of changedRows({ from: '2025-01-01', to: '2025-01-02' })) console.log(operation, key, row);
 */
export async function* changedRows(options: ChangedRowsOptions, control?: JobControl): AsyncGenerator<ChangeRecord> {
  try {
    const checked = (await import('./check-options.js')).checkOptions('changedRows', SPAN_OPTIONS, options);
    yield* (await import('#query')).changedRows(checked, control);
  } catch (error) {
    throw BaliseError.from(error);
  }
}
