import { damaged, inParallel, unlessDamaged } from '#core';
import type { Storage } from '#storage';
import { publishedCommit, readEntry, readManifest } from '../log/entries.js';
import { commitOf, FOLDERS, originalOf, spareOf } from '../log/layout.js';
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
