import { badRowLimit, checkDate, type ChangeCounts } from '#core';
import { storeFolder, withJob, withJobIn, type Control, type StoreOption } from '#runtime';
import { Store, withWriter, type Day } from '#store';
import { draftDay, type DayOptions } from './draft-day.js';

export interface IntegrateOptions extends StoreOption, DayOptions {
  /** The day that the dump shows, as `YYYY-MM-DD`. */
  readonly date: string;
  /** The day's files or folders. */
  readonly sources: readonly string[];
  /** Count the changes, and commit nothing. */
  readonly dryRun?: boolean;
}

export interface IntegrateResult extends ChangeCounts {
  readonly date: string;
  /** `already-stored`: the day was there with the same content, and these are its stored counts. */
  readonly status: 'committed' | 'already-stored' | 'dry-run';
  readonly rows: number;
  /** Rows whose key an earlier row has. */
  readonly duplicates: number;
  /** Rows set aside as unreadable. */
  readonly rejected: number;
  /** For each column, the updates that changed it. */
  readonly changedColumns: Readonly<Record<string, number>>;
  readonly warnings: readonly string[];
}

function summarise(day: Day, status: IntegrateResult['status'], later: readonly string[] = []): IntegrateResult {
  const { date, rows, inserts, updates, deletes, duplicates, rejected } = day;
  const changedColumns = Object.fromEntries(day.changedColumns);
  return {
    date,
    status,
    rows,
    inserts,
    updates,
    deletes,
    duplicates,
    rejected,
    changedColumns,
    warnings: [...day.warnings, ...later],
  };
}

export async function integrate(options: IntegrateOptions, control: Control = {}): Promise<IntegrateResult> {
  const { date, sources } = options;
  checkDate(date);
  badRowLimit(options.maxBadRows ?? 0);
  if (options.dryRun === true) {
    const store = Store.open(storeFolder(options));
    const { kind, day } = await withJob(control, (job) => draftDay(job, store, date, sources, options));
    return summarise(day, kind === 'stored' ? 'already-stored' : 'dry-run');
  }
  return withWriter(storeFolder(options), (writer) =>
    withJobIn(writer.scratch, control, async (job) => {
      const drafted = await draftDay(job, writer.store, date, sources, options);
      if (drafted.kind === 'stored') return summarise(drafted.day, 'already-stored');
      job.report({ stage: 'commit', done: 0, total: 1, unit: 'tasks' });
      job.stopIfCancelled();
      const warnings = await writer.commit(drafted.draft, drafted.index);
      job.report({ stage: 'commit', done: 1, total: 1, unit: 'tasks' });
      return summarise(drafted.day, 'committed', warnings);
    }),
  );
}
