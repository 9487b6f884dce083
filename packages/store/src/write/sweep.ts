import { inParallel, unlessDamaged } from '#core';
import type { Storage, StoredObject } from '#storage';
import { keptVersionsIn } from '../log/calendar.js';
import { readManifest } from '../log/entries.js';
import { descriptorFileOf, parquetFilesOf, rowFilesOf, type Entry } from '../log/format.js';
import {
  commitOf,
  FOLDERS,
  isIn,
  originalOf,
  paddedCommit,
  SEARCH_CACHE,
  spareOf,
  type FileKind,
} from '../log/layout.js';
import { readCheckpointState } from '../read/checkpoint.js';
import type { Store } from '../read/store.js';

// A file's key names the commit that it was written for. It is garbage only once that number has been taken, and the
// store does not need it. A commit can only name files that the commit before it needed, or its own run's. So a writer
// that wakes from a long pause can neither commit a swept file, nor sweep a committed one.

const KINDS = Object.keys(FOLDERS) as FileKind[];

function without(keys: readonly string[], files: readonly { readonly path: string }[]): string[] {
  const paths = new Set(files.map(({ path }) => path));
  return keys.filter((key) => !paths.has(key));
}

/** Less the rows that a checkpoint pins. The newest pins nearly all that any does, so the others are seldom read. */
async function unpinned({ storage, manifest }: Store, keys: readonly string[]): Promise<readonly string[]> {
  let left = keys;
  for (const checkpoint of manifest.checkpoints.toReversed()) {
    const mayBePinned = (key: string): boolean => commitOf(key) <= commitOf(checkpoint.path);
    if (!left.some(mayBePinned)) break;
    const state = await readCheckpointState(storage, checkpoint);
    if (state) left = without(left, rowFilesOf(state));
    // One that is there but unreadable may be readable next time.
    else if ((await storage.get(checkpoint.path)) !== null) left = left.filter((key) => !mayBePinned(key));
  }
  return left;
}

/** Less the files of the days that the store keeps. Where a day's descriptor is lost, all that may be its own are kept. */
async function ofNoDay(store: Store, keys: readonly string[]): Promise<readonly string[]> {
  if (keys.length === 0) return keys;
  const earliest = keys.reduce((least, key) => Math.min(least, commitOf(key)), Infinity);
  const entries = await store.entriesFrom(earliest);
  const calendar = store.calendar.filter(({ commit }) => commit >= earliest);
  const superseded = keptVersionsIn(entries, calendar).filter((version) => version.superseded);
  const needed = await inParallel([...calendar, ...superseded], async (version) => {
    const day = await unlessDamaged(store.day(version));
    if (day) return [...parquetFilesOf(day), descriptorFileOf(await store.entryDay(version)) ?? []].flat();
    // A version may share files with the earlier ones of its date.
    const earlier = entries.filter(({ days }) => days.some(({ date }) => date === version.date));
    const commits = new Set([version, ...earlier].map(({ commit }) => commit));
    return keys.filter((key) => commits.has(commitOf(key))).map((path) => ({ path }));
  });
  return without(keys, needed.flat());
}

/** Those of these keys that are garbage; a spare is if its original is. The table of `previous` is spared, since a reader may still be on it. */
export async function garbageAmong(
  store: Store,
  previous: Store | null,
  candidates: readonly string[],
): Promise<string[]> {
  const { checkpoints, index, catalogue = [] } = store.manifest;
  const tables = [store, previous].flatMap((each) =>
    each?.head ? [each.head.body.manifest, ...rowFilesOf(each.state)] : [],
  );
  const left = without(
    [...new Set(candidates.map(originalOf))].filter(
      (key) => commitOf(key) <= store.commit && !key.includes('/_delta_log/'),
    ),
    [
      ...tables,
      ...checkpoints,
      ...catalogue,
      ...(index?.buckets.flatMap((bucket) => [bucket, bucket.again ?? []].flat()) ?? []),
    ],
  );
  const within = (...kinds: FileKind[]): string[] => left.filter((key) => kinds.some((kind) => isIn(kind, key)));
  const garbage = new Set([
    ...(await unpinned(store, within('rows', 'checkpoints'))),
    ...(await ofNoDay(store, within('changes', 'days'))),
    ...within('index', 'manifests', 'catalogue'),
  ]);
  return [...new Set(candidates)].filter((key) => garbage.has(originalOf(key)));
}

/** The folders that hold a kind of file. Spares come first, and so are deleted first: a spare left alone looks like damage. */
function foldersOf(kind: FileKind): string[] {
  return kind === 'days' || kind === 'manifests' ? [spareOf(FOLDERS[kind]), FOLDERS[kind]] : [FOLDERS[kind]];
}

async function listAll(storage: Storage, prefixes: readonly string[]): Promise<StoredObject[]> {
  return (await inParallel(prefixes, (prefix) => storage.list(prefix))).flat();
}

/** Every file that a commit or an attempt at one has written, or else those whose name starts with `prefix`. */
export function listWritten(storage: Storage, prefix = ''): Promise<StoredObject[]> {
  const prefixes = KINDS.flatMap(foldersOf).map((folder) => `${folder}/${prefix}`);
  return listAll(storage, prefixes);
}

/** What an old commit needed, and the last one may not: its rows, and the checkpoints that have since been let go. */
async function retiredWith(store: Store, manifestKey: string): Promise<string[]> {
  const entry = commitOf(manifestKey) > 0 ? await unlessDamaged(store.entry(commitOf(manifestKey))) : null;
  const old = entry?.manifest.path === manifestKey ? await unlessDamaged(readManifest(store.storage, entry)) : null;
  if (old === null) return [];
  const kept = new Set(store.manifest.checkpoints.map(({ path }) => path));
  const dropped = old.checkpoints.filter(({ path }) => !kept.has(path));
  const states = await inParallel(dropped, (checkpoint) => readCheckpointState(store.storage, checkpoint));
  return [...[old.state, ...states].flatMap(rowFilesOf), ...dropped].map(({ path }) => path);
}

/** What may have become garbage with these commits, found without listing thirty years of files. */
async function recentCandidates(store: Store, previous: Store | null, entries: readonly Entry[]): Promise<string[]> {
  const small: readonly FileKind[] = ['manifests', 'index', 'catalogue'];
  const starts = entries.map(({ commit }) => `${paddedCommit(commit)}-`);
  const prefixes = KINDS.flatMap((kind) =>
    foldersOf(kind).flatMap((folder) => (small.includes(kind) ? [''] : starts).map((start) => `${folder}/${start}`)),
  );
  const listed = (await listAll(store.storage, prefixes)).map(({ key }) => key);
  const manifests = listed.map(originalOf).filter((key) => isIn('manifests', key));
  const old = await garbageAmong(store, previous, manifests);
  return [...listed, ...(await inParallel(old, (key) => retiredWith(store, key))).flat()];
}

/** Removes the garbage that these commits made. After a prune, or after many commits, it looks everywhere. */
export async function sweep(
  store: Store,
  previous: Store | null,
  entries: readonly Entry[] | 'everywhere',
): Promise<void> {
  const { storage } = store;
  const isPruned = entries !== 'everywhere' && entries.some(({ kind }) => kind === 'prune');
  const everywhere = entries === 'everywhere' || entries.length > 8 || isPruned;
  const candidates = everywhere
    ? (await listWritten(storage)).map(({ key }) => key)
    : await recentCandidates(store, previous, entries);
  const garbage = await garbageAmong(store, previous, candidates);
  // The search index holds words and keys of the days that were pruned.
  if (isPruned) storage.disk?.remove(SEARCH_CACHE);
  // An old manifest is what leads the next sweep to its files, should this one be cut short.
  const isManifest = (key: string): boolean => isIn('manifests', originalOf(key));
  await storage.delete(garbage.filter((key) => !isManifest(key)));
  await storage.delete(garbage.filter(isManifest));
}
