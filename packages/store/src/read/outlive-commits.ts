import { isDamage } from '#core';
import { Store } from './store.js';

/**
 * Readers take no lock, so later commits may sweep the files that one is reading. That looks like damage, and is none.
 * If the store has moved on, this runs `read` again on the same days, which it then rebuilds from their changes. After
 * a prune those changes may be gone too, so `read` is then given the store as it now is.
 */
export async function outliveCommits<T>(opened: Store, read: (store: Store) => Promise<T>): Promise<T> {
  for (let store = opened, seen = opened.commit; ;) {
    try {
      return await read(store);
    } catch (error) {
      if (!isDamage(error)) throw error;
      const now = await Store.open(opened.location);
      if (now.commit === seen) throw error;
      const isPruned = (await now.entriesFrom(seen + 1)).some(({ kind }) => kind === 'prune');
      store = isPruned ? now : store.with({ state: null, index: null, checkpoints: now.manifest.checkpoints });
      seen = now.commit;
    }
  }
}
