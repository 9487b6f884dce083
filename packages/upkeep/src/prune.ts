import { redraft, withMendingWriter, withReader } from '#capture';
import { BaliseError, checkDate, sentenceOf, sum, withWarnings, type Finding, type Findings } from '#core';
import { openStore, removeTemporarySearchCache, type Control, type Job } from '#runtime';
import {
  changeFilesOf,
  commitOf,
  finishCommit,
  furtherOfDay,
  garbageAmong,
  isIn,
  isLost,
  keptVersionsIn,
  listWritten,
  originalOf,
  viewsOfDay,
  type CalendarDay,
  type Draft,
  type Store,
  type Writer,
} from '#store';
import type { PruneOptions } from './jobs.js';

export interface PruneResult extends Findings {
  /** The dates removed. */
  readonly days: readonly string[];
  /** The size of the files removed, less that of the first kept day's, which are written anew as a whole table. */
  readonly bytes: number;
  readonly dryRun: boolean;
}

/** Removes old days for good, and the files of every day that was undone or replaced. */
export async function prune(options: PruneOptions = {}, control: Control = {}): Promise<PruneResult> {
  const { before, dryRun = false } = options;
  if (before !== undefined) checkDate(before);
  const opened = await openStore(options);
  if (opened.head === null) opened.dayAt();

  const pruneWith = async (job: Job, store: Store, writer?: Writer): Promise<PruneResult> => {
    const { base, findings } = await firstDayToKeep(store, before);
    const draft = await draftPrune(job, store, base);
    const bytes = draft ? await bytesFreed(store, draft) : 0;
    job.stopIfCancelled();
    if (writer) {
      // An earlier prune may have left its files behind, which this one then removes.
      const later = draft ? await writer.commit(draft) : await finishCommit(store);
      removeTemporarySearchCache(store.storage);
      if (later.length > 0) throw filesRemain(store, later[0]);
    }
    return { days: draft?.removed ?? [], bytes, dryRun, ...withWarnings(findings) };
  };
  if (!dryRun) return withMendingWriter(options, control, (job, writer) => pruneWith(job, writer.store, writer));
  // Like a writer, a dry run must see the store as it now is, and not as it was when a later commit overtook it.
  return withReader(options, control, async (job, store) => {
    const now = await openStore(options);
    return pruneWith(job, now.commit === store.commit ? store : now);
  });
}

function filesRemain({ storage }: Store, cause: Finding): BaliseError {
  return new BaliseError(
    storage.disk ? 'DISK' : 'SERVICE',
    `The pruned files are still in ${storage.location}. ${sentenceOf(cause)}`,
    'Check that this user may delete there, then run `balise prune` again.',
  );
}

/** The day in force on a date. It must be rewritten as a whole table, so if it is lost, the last day before it that is not. */
async function firstDayToKeep(store: Store, date?: string): Promise<{ base?: CalendarDay; findings: Finding[] }> {
  const findings: Finding[] = [];
  for (const base of store.calendar.filter((day) => date !== undefined && day.date <= date).reverse()) {
    if (!(await isLost(store, base))) return { base, findings };
    findings[0] ??= { code: 'kept-before-lost-day', date: base.date };
  }
  return { findings };
}

/** Null if there is nothing to remove. */
async function draftPrune(job: Job, store: Store, base: CalendarDay | undefined): Promise<Draft | null> {
  const { calendar, state } = store;
  const removed = calendar.filter(({ date }) => base !== undefined && date < base.date).map(({ date }) => date);
  if (base === undefined || removed.length === 0) {
    const hasSuperseded = keptVersionsIn(await store.entriesFrom(1), calendar).some(({ superseded }) => superseded);
    return hasSuperseded ? { kind: 'prune', days: [], state } : null;
  }
  // With no day before it, the first day kept must insert its whole table.
  const first = await redraft(job, await store.day(base), null, await viewsOfDay(store, base));
  return { kind: 'prune', days: [first], removed, horizon: base.date, state };
}

async function bytesFreed(store: Store, draft: Draft): Promise<number> {
  const files = (await listWritten(store.storage)).filter(
    ({ key }) => commitOf(key) <= store.commit && !isIn('manifests', originalOf(key)),
  );
  const keys = files.map(({ key }) => key);
  const garbage = new Set(await garbageAmong(store.supposing(draft), store, keys));
  const written = sum([...draft.days, ...draft.days.map(furtherOfDay)].flatMap(changeFilesOf), ({ bytes }) => bytes);
  return Math.max(0, sum(files, ({ key, size }) => (garbage.has(key) ? size : 0)) - written);
}
