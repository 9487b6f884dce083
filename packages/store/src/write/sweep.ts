import { basename, join } from 'node:path';
import { damaged, listFolder, remove } from '#storage';
import type { Manifest } from '../log/format.js';
import { commitName } from '../log/layout.js';
import { lastNumberIn } from '../log/log.js';
import type { Store } from '../read/store.js';

/** What a commit's folder of changes, its manifest and its files of rows start their names with. */
export function commitPrefix(commit: number, run: string): string {
  return `${commitName(commit)}-${run}`;
}

/** Removes what a writer moved into `_data/` for a commit that it did not live to make. */
export function sweepUncommitted(store: Store): void {
  const { changes, manifests } = store.layout;
  if (lastNumberIn(changes) > store.commit + 1)
    throw damaged(`${changes} holds commits after ${store.commit}, where the log stops.`);
  const last = commitName(store.commit);
  const own = commitPrefix(store.commit, store.head?.body.run ?? '');
  for (const folder of [changes, manifests]) {
    for (const name of listFolder(folder)) {
      if (/^\d{12}-/.test(name) && name >= last && !name.startsWith(own)) remove(join(folder, name));
    }
  }
}

/** Removes the rows and manifests of all but the last two commits: a reader may still be on the one before last. */
export function sweepRetired(store: Store, previous: Manifest): void {
  const { rows, manifests } = store.layout;
  const kept = new Set(
    [store.manifest, previous].flatMap(({ state }) => state?.files ?? []).map(({ path }) => basename(path)),
  );
  for (const name of listFolder(rows)) if (!kept.has(name)) remove(join(rows, name));
  for (const name of listFolder(manifests)) if (name < commitName(store.commit - 1)) remove(join(manifests, name));
}
