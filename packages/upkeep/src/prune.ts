import { redraft } from '#capture';
import { checkDate, sum, withWarnings, type Findings } from '#core';
import { openStore, removeTemporarySearchCache, withReader, withWriter, type Control, type Job } from '#runtime';
import {
  changeFilesOf,
  commitOf,
  furtherOfDay,
  garbageAmong,
  isIn,
  keptVersionsIn,
  listWritten,
  viewsOfDay,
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
    const draft = await draftPrune(job, store, before);
    if (draft === null) return { days: [], bytes: 0, dryRun, ...withWarnings([]) };
    const bytes = await bytesFreed(store, draft);
    job.stopIfCancelled();
    const findings = (await writer?.commit(draft)) ?? [];
    if (!dryRun) removeTemporarySearchCache(store.storage);
    return { days: draft.removed ?? [], bytes, dryRun, ...withWarnings(findings) };
  };
  // Like a writer, a dry run must see the store as it now is, and not as it was when a later commit overtook it.
  if (dryRun) return withReader(options, control, async (job) => pruneWith(job, await openStore(options)));
  return withWriter(options, control, (job, writer) => pruneWith(job, writer.store, writer));
}

/** Null if there is nothing to remove. */
async function draftPrune(job: Job, store: Store, before: string | undefined): Promise<Draft | null> {
  const { calendar, state } = store;
  const base = calendar.findLast(({ date }) => before !== undefined && date <= before);
  const removed = calendar.filter(({ date }) => base !== undefined && date < base.date).map(({ date }) => date);
  if (base === undefined || removed.length === 0) {
    const hasSuperseded = keptVersionsIn(await store.entriesFrom(1)).some(({ superseded }) => superseded);
    return hasSuperseded ? { kind: 'prune', days: [], state } : null;
  }
  // With no day before it, the first day kept must insert its whole table.
  const first = await redraft(job, await store.day(base), null, await viewsOfDay(store, base));
  return { kind: 'prune', days: [first], removed, horizon: base.date, state };
}

async function bytesFreed(store: Store, draft: Draft): Promise<number> {
  const files = (await listWritten(store.storage)).filter(
    ({ key }) => commitOf(key) <= store.commit && !isIn('manifests', key),
  );
  const keys = files.map(({ key }) => key);
  const garbage = new Set(await garbageAmong(store.supposing(draft), store, keys));
  const written = sum([...draft.days, ...draft.days.map(furtherOfDay)].flatMap(changeFilesOf), ({ bytes }) => bytes);
  return Math.max(0, sum(files, ({ key, size }) => (garbage.has(key) ? size : 0)) - written);
}
