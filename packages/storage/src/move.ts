import { BaliseError } from '#core';
import { LocalStorage } from './local/local-storage.js';
import { locationOf, type Storage } from './storage.js';

/** Gives an object to another storage. On one file system that is a rename; otherwise the original stays. */
export async function moveObject(from: Storage, key: string, to: Storage, newKey: string): Promise<void> {
  if (from.disk && to instanceof LocalStorage) return to.adopt(newKey, from.disk.pathOf(key));
  return to.put(newKey, await streamOf(from, key));
}

/** An object that the running job wrote itself, and that must therefore be there. */
export async function streamOf(storage: Storage, key: string): Promise<AsyncIterable<Uint8Array>> {
  const chunks = await storage.stream(key);
  if (chunks === null) throw scratchLost(storage, key);
  return chunks;
}

export function scratchLost(storage: Storage, key: string): BaliseError {
  return new BaliseError(
    'DISK',
    `The scratch file ${locationOf(storage, key)} was removed or damaged.`,
    'Nothing was committed. Run the job again.',
  );
}
