import { inParallel, unlessDamaged } from '#core';
import { matching, readSound, type Check } from '../log/checked.js';
import { entryCheck } from '../log/entries.js';
import { descriptorFileOf, type Entry } from '../log/format.js';
import { entryKey, spareOf } from '../log/layout.js';
import type { Store } from '../read/store.js';

/**
 * Writes the second copy of some entries, of their descriptors, and of the last manifest. A file that is damaged, or was
 * pruned, keeps whatever spare it has.
 */
export async function writeSpares({ storage, head }: Store, entries: readonly Entry[]): Promise<void> {
  const files = [head?.body.manifest, ...entries.flatMap(({ days }) => days.map(descriptorFileOf))];
  const originals: [key: string, check: Check<Buffer>][] = [
    ...entries.map(({ commit }): [string, Check<Buffer>] => [entryKey(commit), entryCheck(commit)]),
    ...files.flatMap((file): [string, Check<Buffer>][] => (file ? [[file.path, matching(file)]] : [])),
  ];
  const written = await inParallel(originals, async ([key, check]) => {
    const bytes = await unlessDamaged(readSound(storage, key, check));
    if (bytes === null) return [];
    await storage.put(spareOf(key), bytes);
    return [spareOf(key)];
  });
  await storage.flush(written.flat());
}
