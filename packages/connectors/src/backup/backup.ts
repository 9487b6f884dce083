import { inParallel, isDamage, orDamage, unlessDamaged, withWarnings, type Finding, type Findings } from '#core';
import type { Control } from '#runtime';
import { hasConditionalWrites, openStorage, type Storage } from '#storage';
import { lastCommit, LOCK, openCopy, withStoreLock, type Store } from '#store';
import { copyHeldDumps } from '#upkeep';
import { refuseForeignFiles, refuseOverlap } from '../copy-places.js';
import { batchesOfStreams, drain, streamOfSpan, type Counter } from '../delivery/batches.js';
import type { SyncRequest, SyncResult } from '../delivery/declaration.js';
import { headVersion, spanBetweenVersions } from '../delivery/plan.js';
import { copyStore, lastInCommon } from './copy-store.js';

/** For a server with no conditional writes. Only one sync at a time may then write there. */
function withPlainWrites(storage: Storage): Storage {
  return {
    location: storage.location,
    disk: storage.disk,
    get: (key, range) => storage.get(key, range),
    stream: (key) => storage.stream(key),
    put: (key, body) => storage.put(key, body),
    create: async (key, bytes) => (await storage.get(key)) === null && storage.put(key, bytes).then(() => true),
    flush: (keys) => storage.flush(keys),
    list: (prefix, after) => storage.list(prefix, after),
    delete: (keys) => storage.delete(keys),
  };
}

/** What the copy gains, counted as for any other target. */
async function countSince(
  store: Store,
  held: Store | null,
  full: boolean,
  control: Control,
): Promise<Omit<SyncResult, 'dryRun' | keyof Findings>> {
  const [from, to] = await inParallel([held, store], async (each) => each && unlessDamaged(headVersion(each, [])));
  const span = from && to && !full ? await unlessDamaged(spanBetweenVersions(store, from, to)) : null;
  const counter: Counter = { inserts: 0, updates: 0, deletes: 0 };
  const counting = span && to && drain(batchesOfStreams([streamOfSpan(store, span, to)], counter, control));
  // A damaged file must not stop a backup, so without its changes the whole table is counted.
  const reloaded = counting === null || isDamage(await orDamage(counting));
  const counts = reloaded ? { inserts: store.state?.keys ?? 0, updates: 0, deletes: 0 } : counter;
  return { from: held?.calendar.at(-1)?.date ?? null, to: store.calendar.at(-1)?.date ?? null, ...counts, reloaded };
}

/** Keeps a copy of a store, with its feed's held dumps, in a folder or a bucket. */
export async function send(store: Store, { url, full, dryRun }: SyncRequest, control: Control): Promise<SyncResult> {
  const target = openStorage(url);
  refuseOverlap(store.storage, target);
  if ((await lastCommit(target)) === 0) await refuseForeignFiles(target);
  const work = async (): Promise<SyncResult> => {
    const common = await lastInCommon(store, target);
    const held = await unlessDamaged(openCopy(target));
    const counts = { ...(await countSince(store, held, full, control)), dryRun };
    if (dryRun) return { ...counts, ...withWarnings([]) };
    const writable = target.disk || (await hasConditionalWrites(target, LOCK)) ? target : withPlainWrites(target);
    const { missed, findings } = await copyStore(store, writable, { held, common, full, isBackup: true }, control);
    const dumps = await copyHeldDumps(store.location, url, full);
    const faults = [...missed.map((path) => store.damage.faultOf(path)), ...dumps.faults];
    const avoided = store.damage.summary(store.damage.paths.filter((path) => !missed.includes(path)));
    const damage: Finding[] = avoided ? [{ code: 'damage-avoided', ...avoided }] : [];
    if (faults.length > 0) damage.push({ code: 'damage-not-copied', files: faults.length, fault: faults[0] });
    for (const date of dumps.onlyInTarget) damage.push({ code: 'dump-only-in-backup', date, backup: target.location });
    return { ...counts, ...withWarnings([...damage, ...findings]) };
  };
  return dryRun ? work() : withStoreLock(target, work);
}
