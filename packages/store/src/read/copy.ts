import { damaged, inParallel, unlessDamaged } from '#core';
import type { Storage } from '#storage';
import { publishedCommit, readEntry, readManifest } from '../log/entries.js';
import { BACKUP, commitOf, FOLDERS, originalOf, spareOf } from '../log/layout.js';
import { seal, unseal } from '../log/sealed-json.js';
import { KnownDamage } from './damage.js';
import { Store } from './store.js';

// A copy of a store has the same keys as the store, less its caches. It stands at its last entry that has a manifest.
// Only the last manifest is copied, and its entry after all else, so a copy moves from one whole state to the next.

/** A copy as of its last whole commit; null if it has none. */
export async function openCopy(storage: Storage): Promise<Store | null> {
  const published = (await publishedCommit(storage)) ?? 0;
  const listed = await inParallel([FOLDERS.manifests, spareOf(FOLDERS.manifests)], (folder) =>
    storage.list(`${folder}/`),
  );
  const keys = new Set(listed.flat().map(({ key }) => originalOf(key)));
  for (const key of [...keys]
    .filter((each) => commitOf(each) >= Math.max(1, published))
    .sort()
    .reverse()) {
    const damage = new KnownDamage();
    const head = await unlessDamaged(readEntry(storage, commitOf(key), damage.note));
    if (head?.body.manifest.path === key)
      return new Store(storage, head, await readManifest(storage, head.body, damage.note), damage);
  }
  // An earlier commit must not pass for the one that was copied last.
  if (published > 0) throw damaged(`The entry or the manifest of commit ${published} of ${storage.location} is lost.`);
  return null;
}

/** What `sync` leaves in a backup. */
export interface BackupNote {
  /** The last commit that was copied. A store that has gone further has commits of its own. */
  readonly commit: number;
  /** If damaged files were left out, the commit after which the next copy looks for them again. Otherwise `commit`. */
  readonly wholeUpTo: number;
}

/** Null if there is none. One that is damaged still marks a backup, of which nothing is known. */
export async function readBackupNote(storage: Storage): Promise<BackupNote | null> {
  const bytes = await storage.get(BACKUP);
  return bytes && (unseal<BackupNote>(bytes)?.body ?? { commit: Infinity, wholeUpTo: 0 });
}

export async function writeBackupNote(storage: Storage, note: BackupNote): Promise<void> {
  await storage.put(BACKUP, Buffer.from(seal(note).body));
  await storage.flush([BACKUP]);
}
