import type { Job } from '#runtime';
import type { Fetched } from '#sources';
import { isLost, LostDay, type Day, type Draft, type Store } from '#store';
import type { DayOptions } from '../jobs.js';
import { changeOnlyFile, changeOnlyOf } from './change-only.js';
import { redraftAfter, storedAlready } from './corrections.js';
import { describeDay, withEarlierFiles } from './describe-day.js';
import { startOf, type DayContext } from './dump-kind.js';
import { guardDay } from './guard-day.js';
import { asAnchor, checkDumpOfLostDay, findIfLost } from './lost-day.js';
import { prepareDay } from './prepare-day.js';
import { transformDump } from './transform-dump.js';
import { wholeDump } from './whole-dump.js';

export interface Drafted {
  readonly day: Day;
  /** Null if the day is already stored with this content. */
  readonly draft: Draft | null;
}

async function contextOf(job: Job, store: Store, date: string, options: DayOptions): Promise<DayContext> {
  const { before: eve, on, after } = store.around(date);
  const stored = (on && (await store.damage.unlessDamaged(store.day(on)))) ?? undefined;
  const isStoredLost = on !== undefined && (await findIfLost(store, on));
  const isEveLost = eve !== undefined && (await isLost(store, eve));
  if (isEveLost && (options.delta === true || options.unlessEveIsLost === true)) throw new LostDay(eve.date);
  const [before, lostBefore] = isEveLost ? [undefined, eve] : [eve, undefined];
  const previous = before && (await store.day(before));
  // Only the last day's rows and index are wanted in the store.
  const writing = after ? job.using({ prefix: null }) : job;
  return { job: writing, store, date, options, before, lostBefore, on, after, previous, stored, isStoredLost };
}

/**
 * All that one day takes between the fetch and the commit, be it the next day, a correction of a stored one, or a missed one:
 *
 *     fetch → unpack → format → rename, transform → hash zones → reduce → collect → patch → guard → commit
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

  // Unpack each file, open it in its format, and apply any transform.
  const dump = await transformDump(context.job, await prepareDay(context, fetched), options);
  const start = await startOf(context, kind.laidOver, dump);

  // Hash its zones, reduce them to those that may have changed, and collect their rows.
  const found = await kind.findEdits(dump, start);

  // Patch the table.
  const patched = await kind.patch(found, start);
  const anchor = asAnchor(context, patched.state);
  if (anchor && context.stored) return { day: context.stored, draft: anchor };
  const ofLoss = context.isStoredLost ? await checkDumpOfLostDay(context, patched.state) : [];
  const stored = context.isStoredLost ? null : await storedAlready(context, dump, patched);
  if (stored) return { day: stored, draft: null };
  const described = await describeDay(context, kind, start, found, patched);

  // Guard the day.
  const findings = [
    ...patched.findings,
    ...ofLoss,
    ...(await guardDay(context, kind, start, found.dump, patched, described)),
  ];

  // Draft the commit. A day that others follow leaves the last table as it is, and the next day is measured again.
  const [{ on, after, lostBefore }, { state }] = [context, patched];
  const day = await withEarlierFiles(context, { ...described, findings }, state, start);
  const commit = on ? 'replace' : after ? 'insert' : 'integrate';
  // What is left of a lost day's table is kept, since it may be all that there is of those rows.
  const checkpoints = lostBefore && !on && store.state ? [{ date: lostBefore.date, state: store.state }] : [];
  const draft: Draft = after
    ? { kind: commit, days: [day, ...(await redraftAfter(context.job, store, after, on, state))], state: store.state }
    : {
        kind: commit,
        days: [day],
        state,
        index: await kind.nextIndex(found, patched, start),
        checkpoints,
        droppedCheckpoints: checkpoints.map((each) => each.date),
      };
  return { day, draft };
}
