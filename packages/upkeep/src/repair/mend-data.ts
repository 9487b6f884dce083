import { basename } from 'node:path';
import { rebuildState, redraft } from '#capture';
import { inParallel, unlessDamaged } from '#core';
import type { Job } from '#runtime';
import { locationOf } from '#storage';
import {
  checkpointsDue,
  dayFolder,
  LATEST,
  readChecked,
  viewsOfDay,
  type Day,
  type DayRef,
  type Draft,
  type State,
  type Store,
} from '#store';
import { checkpointsOf, findFileFaults, type FileFault } from '../check/files.js';
import type { LogCheck } from '../check/log.js';

export interface MendedData {
  /** The commit that puts it all in place; null if none is needed. */
  readonly draft: Draft | null;
  readonly repaired: readonly string[];
  readonly lost: readonly string[];
}

/** Derives again the live table, days' changes and checkpoints, each from files that are still sound. */
export async function mendData(job: Job, store: Store, checked: LogCheck): Promise<MendedData> {
  const [repaired, lost]: string[][] = [[], []];
  const faults: FileFault[] = [];
  for (const fault of await findFileFaults(job, checked)) {
    const restored = await restoreFromPublicCopy(store, fault);
    if (restored === null) faults.push(fault);
    else repaired.push(restored);
  }
  const datesOf = (...roles: FileFault['role'][]): Set<string> =>
    new Set(faults.flatMap((fault) => (fault.role !== 'live' && roles.includes(fault.role) ? fault.date : [])));

  const liveFault = checked.manifestFault ?? faults.find(({ role }) => role === 'live')?.message;
  const damagedCheckpoints = datesOf('checkpoint');
  const usable = (await checkpointsOf(store)).map(({ date }) => date).filter((date) => !damagedCheckpoints.has(date));
  const sound = store.with({
    state: liveFault === undefined ? store.state : null,
    checkpoints: store.manifest.checkpoints.filter(({ date }) => usable.includes(date)),
  });
  const avoid = datesOf('changes', 'descriptor');
  const rebuilt = async (ref: DayRef): Promise<State> =>
    rebuildState(job, await store.day(ref), await viewsOfDay(sound, ref, avoid));

  const last = store.calendar.at(-1);
  const state = liveFault === undefined || !last ? store.state : await unlessDamaged(rebuilt(last));
  const hasLive = state !== null || !last;
  if (liveFault !== undefined) (hasLive ? repaired : lost).push(`The live table (${liveFault})`);
  // With neither a manifest nor a table, there is nothing for a commit to stand on.
  const canCommit = hasLive || checked.manifestFault === null;

  const days = new Map<string, Day | null>();
  for (const fault of faults) {
    if (fault.role !== 'changes' && fault.role !== 'rejects' && fault.role !== 'descriptor') continue;
    const { date, role, message } = fault;
    if (role === 'changes' && canCommit && !days.has(date))
      days.set(date, await unlessDamaged(redraftDamaged(job, sound, date, avoid)));
    (role === 'changes' && days.get(date) ? repaired : lost).push(`The ${role} of ${date} (${message})`);
  }

  const due = lost.length + checked.broken.length > 0 ? [] : checkpointsDue(store.calendar, usable, job.run.sizes);
  const checkpoints = await inParallel(
    due,
    async (date) => ({ date, state: state && date === last?.date ? state : await rebuilt(store.dayAt(date)) }),
    1,
  );
  const droppedCheckpoints = store.manifest.checkpoints
    .map(({ date }) => date)
    .filter((date) => !usable.includes(date));
  repaired.push(...[...new Set([...due, ...droppedCheckpoints])].map((date) => `The checkpoint of ${date}.`));

  const mended = [...days.values()].filter((day) => day !== null);
  const isNeeded = (liveFault !== undefined && hasLive) || mended.length + due.length + droppedCheckpoints.length > 0;
  const draft: Draft = { kind: 'repair', days: mended, state: state ?? store.state, checkpoints, droppedCheckpoints };
  return { draft: canCommit && isNeeded ? draft : null, repaired, lost };
}

/** A day's changes are the difference between two tables, if both can be had without them. */
async function redraftDamaged(job: Job, store: Store, date: string, avoid: ReadonlySet<string>): Promise<Day> {
  const [day, { before }] = [store.dayAt(date), store.around(date)];
  const old = before ? await viewsOfDay(store, before, avoid) : null;
  return redraft(job, await store.day(day), old, await viewsOfDay(store, day, avoid));
}

/** A file that was deleted, or damaged in a copied store, may live on in a public folder. Says so if it did. */
async function restoreFromPublicCopy({ storage }: Store, fault: FileFault): Promise<string | null> {
  const { file } = fault;
  if (file === null || storage.disk === null) return null;
  const copy = `${fault.role === 'changes' ? dayFolder(fault.date) : LATEST}/${basename(file.path)}`;
  const bytes = await unlessDamaged(readChecked(storage, { ...file, path: copy }));
  if (bytes === null) return null;
  await storage.put(file.path, bytes);
  await storage.flush([file.path]);
  return `${locationOf(storage, file.path)}, from its copy ${locationOf(storage, copy)}.`;
}
