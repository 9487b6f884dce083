import { BaliseError, inParallel, isDamage, orDamage, unlessDamaged, withWarnings, type Findings } from '#core';
import type { Control } from '#runtime';
import { hasConditionalWrites, openStorage, type Storage } from '#storage';
import { FOLDERS, LOCK, type Store } from '#store';
import { batchesOfStreams, drain, streamOfSpan, type Counter } from '../delivery/batches.js';
import type { SyncRequest, SyncResult } from '../delivery/declaration.js';
import { headVersion, spanBetweenVersions } from '../delivery/plan.js';
import { foreignTarget } from '../delivery/target.js';
import { copyStore, loggedCommits, openCopy } from './copy-store.js';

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

/** Damage in a copy is mended from its store, not by `repair`. */
export async function readingCopy<T>(work: Promise<T>): Promise<T> {
  const result = await orDamage(work);
  if (isDamage(result)) throw new BaliseError(result.code, result.message, 'Sync the store there again with --full.');
  return result;
}

/** A copy has no caches, so its sweep would take whatever lies in their folders for garbage. */
async function refuseForeignFiles(target: Storage): Promise<void> {
  const found = (await inParallel([FOLDERS.index, FOLDERS.checkpoints], (folder) => target.list(`${folder}/`))).flat();
  if (found.length > 0) throw foreignTarget(target.location, `holds ${found[0].key}, which is no part of a copy`);
}

/** What the copy gains, counted as for any other target. */
async function countSince(
  store: Store,
  held: Store | null,
  full: boolean,
  control: Control,
): Promise<Omit<SyncResult, 'dryRun' | keyof Findings>> {
  const [from, to] = [held && (await unlessDamaged(headVersion(held, []))), await headVersion(store, [])];
  const span = from && !full ? await spanBetweenVersions(store, from, to) : null;
  const counter: Counter = { inserts: span ? 0 : (store.state?.keys ?? 0), updates: 0, deletes: 0 };
  if (span) await drain(batchesOfStreams([streamOfSpan(store, span, to)], counter, control));
  return { from: held?.calendar.at(-1)?.date ?? null, to: to.date, ...counter, reloaded: span === null };
}

/** Keeps a copy of a store in a bucket. */
export async function send(store: Store, { url, full, dryRun }: SyncRequest, control: Control): Promise<SyncResult> {
  const target = openStorage(url);
  if (target.location === store.location)
    throw new BaliseError('USAGE', `${target.location} is the store itself.`, 'Name another prefix.');
  const logged = await readingCopy(loggedCommits(store, target, full));
  if (logged.size === 0) await refuseForeignFiles(target);
  const held = full ? await unlessDamaged(openCopy(target)) : await readingCopy(openCopy(target));
  const result = { ...(await countSince(store, held, full, control)), dryRun, ...withWarnings([]) };
  if (dryRun) return result;
  const writable = (await hasConditionalWrites(target, LOCK)) ? target : withPlainWrites(target);
  await copyStore(store, writable, { held, logged, full }, control);
  return result;
}
