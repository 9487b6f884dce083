import { damaged, inParallel, isDamage, numbersFrom, orDamage, unlessDamaged } from '#core';
import { pauseForCancel, type Control } from '#runtime';
import { locationOf, type Storage, type StoredObject } from '#storage';
import {
  paddedCommit,
  commitOf,
  descriptorFileOf,
  entryKey,
  FOLDERS,
  keptVersionsIn,
  LOG,
  parquetFilesOf,
  publish,
  readChecked,
  readEntry,
  readManifest,
  rowFilesOf,
  Store,
  unseal,
  type FileKind,
  type FileRef,
} from '#store';
import { isInHistory } from '../delivery/plan.js';
import { foreignTarget } from '../delivery/target.js';

// A copy of a store has the same keys as the store, less its caches. It stands at its last entry that has a manifest.
// Only the last manifest is copied, and its entry after all else, so a copy moves from one whole state to the next.

/** A copy as of its last whole commit; null if it has none. */
export async function openCopy(storage: Storage): Promise<Store | null> {
  for (const { key } of (await storage.list(`${FOLDERS.manifests}/`)).toReversed()) {
    if (commitOf(key) === 0 || (await storage.get(entryKey(commitOf(key)))) === null) continue;
    const head = await readEntry(storage, commitOf(key));
    if (head.body.manifest.path === key) return new Store(storage, head, await readManifest(storage, head.body));
  }
  return null;
}

/** The commits whose entry a storage has. Refuses one whose log is not the start of the store's. */
export async function loggedCommits(store: Store, target: Storage, full: boolean): Promise<Set<number>> {
  const commits = (await target.list(`${LOG}/`)).map(({ key }) => commitOf(key)).filter((commit) => commit > 0);
  // With `full` a damaged entry is about to be written again, so the one before it will do.
  for (const commit of commits.toReversed()) {
    const entry = await orDamage(readEntry(target, commit));
    if (isDamage(entry) && full && commit <= store.commit) continue;
    if (isDamage(entry)) throw entry;
    if (entry.body.storeId !== store.head?.body.storeId)
      throw foreignTarget(target.location, 'is a copy of another store');
    if (!(await isInHistory(store, entry.body)))
      throw foreignTarget(target.location, 'has commits that this store never made');
    break;
  }
  return new Set(commits);
}

export interface CopyPlan {
  /** The copy as it stands. */
  readonly held: Store | null;
  readonly logged: ReadonlySet<number>;
  /** Whether to write again what the target seems to have. */
  readonly full: boolean;
}

/** The files of the days written since a commit. No stored day needs those of a superseded one, so they are optional. */
async function dayFilesSince(store: Store, commit: number): Promise<(FileRef & { optional: boolean })[]> {
  const byVersion = await inParallel(keptVersionsIn(await store.entriesFrom(commit + 1)), async (version) => {
    const day = version.superseded ? await unlessDamaged(store.day(version)) : await store.day(version);
    const files = day ? [...parquetFilesOf(day), descriptorFileOf(version) ?? []].flat() : [];
    return files.map(({ path, sha256: checksum }) => ({ path, sha256: checksum, optional: version.superseded }));
  });
  return byVersion.flat();
}

/** Brings a storage up to a store's last commit, checking every file on the way. */
export async function copyStore(
  store: Store,
  target: Storage,
  { held, logged, full }: CopyPlan,
  control: Control,
): Promise<void> {
  const { storage: source, head, commit } = store;
  if (head === null) return;
  const since = full ? 0 : (held?.commit ?? 0);
  const listAfter = (kind: FileKind, after: number): Promise<StoredObject[]> =>
    target.list(`${FOLDERS[kind]}/`, `${FOLDERS[kind]}/${paddedCommit(after + 1)}`);
  const present = new Set(
    (await Promise.all([target.list(`${FOLDERS.rows}/`), listAfter('changes', since), listAfter('days', since)]))
      .flat()
      .map(({ key }) => key),
  );
  // A manifest left by a copy that was cut short would make its entry look whole.
  await target.delete((await listAfter('manifests', held?.commit ?? 0)).map(({ key }) => key));

  const rows = rowFilesOf(store.state).map((file) => ({ ...file, optional: false }));
  const files = [...(await dayFilesSince(store, since)), ...rows].filter(({ path }) => full || !present.has(path));
  const written: string[] = [];
  await inParallel([...files, { ...head.body.manifest, optional: false }], async (file) => {
    await pauseForCancel(control.signal);
    const bytes = file.optional ? await unlessDamaged(readChecked(source, file)) : await readChecked(source, file);
    if (bytes === null) return;
    await target.put(file.path, bytes);
    control.onProgress?.({ stage: 'copy', done: written.push(file.path), total: files.length + 1, unit: 'tasks' });
  });
  await target.flush(written);

  const copyEntry = async (number: number): Promise<void> => {
    const key = entryKey(number);
    if (logged.has(number) && !full) return;
    const bytes = await source.get(key);
    if (bytes === null || unseal(bytes) === null)
      throw damaged(`The log entry ${locationOf(source, key)} is missing or damaged.`);
    if (logged.has(number)) return target.put(key, bytes).then(() => target.flush([key]));
    if (!(await target.create(key, bytes)) && (await target.get(key))?.equals(bytes) !== true)
      throw foreignTarget(target.location, 'has commits that this store never made');
  };
  await inParallel(numbersFrom(1, commit - 1), copyEntry);
  await copyEntry(commit);
  // The table that the copy held is spared for its readers, unless a prune since then may have removed that very day.
  const wasPruned = held !== null && (await store.entriesFrom(held.commit + 1)).some(({ kind }) => kind === 'prune');
  await publish(new Store(target, head, store.manifest), held?.commit === commit || wasPruned ? undefined : held);
}
