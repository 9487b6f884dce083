import { BaliseError } from '#core';
import type { Storage } from './storage.js';

export function noConditionalWrites({ location }: Storage): BaliseError {
  return new BaliseError(
    'STORE_UNSUPPORTED',
    `The server of ${location} has no conditional writes (If-None-Match), so two writers could overwrite each other’s days.`,
    'Keep the store on a disk, or on a server that has them. This one still takes backups, with `balise sync`.',
  );
}

/** Some servers take the condition and ignore it, so the only way to know is to try. It leaves an empty object at `key`. */
export async function hasConditionalWrites(storage: Storage, key: string): Promise<boolean> {
  const empty = new Uint8Array();
  try {
    return !(await storage.create(key, empty)) || !(await storage.create(key, empty));
  } catch (error) {
    if (error instanceof BaliseError && error.code === 'STORE_UNSUPPORTED') return false;
    throw error;
  }
}
