import { inParallel } from '#core';
import type { Job } from '#runtime';
import type { Fetched } from '#sources';
import type { Day, Draft, Store } from '#store';
import type { DayOptions } from '../jobs.js';
import { changeOnlyFile, changeOnlyOf } from './change-only.js';
import { redraftAfter, storedAlready } from './corrections.js';
import { describeDay, withEarlierFiles } from './describe-day.js';
import { startOf, type DayContext } from './dump-kind.js';
import { guardDay } from './guard-day.js';
import { prepareDay } from './prepare-day.js';
import { wholeDump } from './whole-dump.js';

export interface Drafted {
  readonly day: Day;
  /** Null if the day is already stored with this content. */
  readonly draft: Draft | null;
}

async function contextOf(job: Job, store: Store, date: string, options: DayOptions): Promise<DayContext> {
  const { before, on, after } = store.around(date);
  const [previous, stored] = await inParallel([before, on], async (day) => day && store.day(day));
  // Only the last day's rows and index are wanted in the store.
  return { job: after ? job.using({ prefix: null }) : job, store, date, options, before, on, after, previous, stored };
}

/**
 * All that one day takes between the fetch and the commit, be it the next day, a correction of a stored one, or a missed one:
 *
 *     fetch → unpack → format → hash zones → reduce → collect → patch → guard → commit
 */
export async function draftDay(
  job: Job,
  store: Store,
  date: string,
  fetched: Fetched,
  options: DayOptions,
): Promise<Drafted> {
  const context = await contextOf(job, store, date, options);
  const changeOnly = changeOnlyOf(options);
  const kind = changeOnly ? changeOnlyFile(context, changeOnly) : wholeDump(context);

  // Unpack each file, and open it in its format.
  const dump = await prepareDay(context, fetched);
  const start = await startOf(context, kind.laidOver, dump);

  // Hash its zones, reduce them to those that may have changed, and collect their rows.
  const found = await kind.findEdits(dump, start);

  // Patch the table.
  const patched = await kind.patch(found, start);
  const stored = await storedAlready(context, dump, patched);
  if (stored) return { day: stored, draft: null };
  const described = await describeDay(context, kind, start, found, patched);

  // Guard the day.
  const findings = [...patched.findings, ...(await guardDay(context, kind, start, found.dump, patched, described))];

  // Draft the commit. A day that others follow leaves the last table as it is, and the next day is measured again.
  const [{ on, after }, { state }] = [context, patched];
  const day = await withEarlierFiles(context, { ...described, findings }, state, start);
  const commit = on ? 'replace' : after ? 'insert' : 'integrate';
  const draft: Draft = after
    ? { kind: commit, days: [day, ...(await redraftAfter(context.job, store, after, on, state))], state: store.state }
    : { kind: commit, days: [day], state, index: await kind.nextIndex(found, patched, start) };
  return { day, draft };
}
