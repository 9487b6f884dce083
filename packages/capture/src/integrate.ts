import {
  badRowLimit,
  checkDate,
  settleReading,
  sum,
  withWarnings,
  type ChangeCounts,
  type Finding,
  type Findings,
} from '#core';
import type { Control, Job } from '#runtime';
import { fetchSources, withFilesRead, type Fetched } from '#sources';
import { findingsOf, type Carried, type Day, type Store } from '#store';
import { changeOnlyOf } from './day/change-only.js';
import { draftDay, type Drafted } from './day/draft-day.js';
import type { DayOptions, IntegrateOptions } from './jobs.js';
import { withReader } from './mend/readers.js';
import { withMendingWriter } from './mend/writers.js';
import { scan } from './scan/task.js';

/** A dump of this size will keep every thread busy, so they all start while it is being opened. */
const LARGE_DUMP_BYTES = 8 << 20;

export interface IntegrateResult extends ChangeCounts, Findings {
  readonly date: string;
  /** `already-stored`: the day was there with the same content, and these are its stored counts. */
  readonly status: 'committed' | 'already-stored' | 'dry-run';
  readonly rows: number;
  /** Rows whose key an earlier row has. */
  readonly duplicates: number;
  /** Rows set aside as unreadable. */
  readonly rejected: number;
  /** Stored rows that stay because their line could not be read. */
  readonly kept: number;
  /** The groups that the dump lacked, and whose rows of the day before stay. */
  readonly carried: readonly Carried[];
  /** For each column, the updates that changed it. */
  readonly changedColumns: Readonly<Record<string, number>>;
}

export function resultOfDay(
  day: Day,
  status: IntegrateResult['status'],
  later: readonly Finding[] = [],
): IntegrateResult {
  const { date, rows, inserts, updates, deletes, duplicates, rejected, kept = 0, carried = [] } = day;
  const changedColumns = Object.fromEntries(day.changedColumns);
  const unmeasured: Finding[] = day.followsLoss === true ? [{ code: 'follows-lost-day', date }] : [];
  return {
    date,
    status,
    rows,
    inserts,
    updates,
    deletes,
    duplicates,
    rejected,
    kept,
    carried,
    changedColumns,
    ...withWarnings([...findingsOf(day), ...unmeasured, ...later]),
  };
}

/** Refuses options that no dump could make right. */
export function checkDayOptions(options: DayOptions): void {
  badRowLimit(options.maxBadRows ?? 0);
  settleReading(options);
  changeOnlyOf(options);
}

export async function integrate(given: IntegrateOptions, control: Control = {}): Promise<IntegrateResult> {
  const options = await withFilesRead(given);
  const { date, sources } = options;
  checkDate(date);
  checkDayOptions(options);
  let fetched: Fetched | undefined;
  const draftOn = async (job: Job, store: Store): Promise<Drafted> => {
    fetched ??= await fetchSources(job, sources);
    if (sum(fetched.files, ({ size }) => size) >= LARGE_DUMP_BYTES) job.runtime.executor.prepareFor?.(scan.module);
    return draftDay(job, store, date, fetched, options);
  };

  if (options.dryRun === true) {
    return withReader(options, control, async (job, store) => {
      const { day, draft } = await draftOn(job, store);
      return resultOfDay(day, draft ? 'dry-run' : 'already-stored');
    });
  }
  return withMendingWriter(options, control, async (job, writer) => {
    const { day, draft } = await draftOn(job, writer.store);
    if (draft === null) return resultOfDay(day, 'already-stored');
    job.report({ stage: 'commit', done: 0, total: 1, unit: 'tasks' });
    job.stopIfCancelled();
    const findings = await writer.commit(draft);
    job.report({ stage: 'commit', done: 1, total: 1, unit: 'tasks' });
    return resultOfDay(day, 'committed', findings);
  });
}
