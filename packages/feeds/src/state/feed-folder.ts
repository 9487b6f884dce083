import { BaliseError } from '#core';
import { locationOf, openStorage, type Storage } from '#storage';

/** What a feed keeps in its store, beside the days. It is no part of a commit, nor of a backup. */
const FEED_FOLDER = '_feed';

export function feedFolderOf(store: string): Storage {
  return openStorage(locationOf({ location: store }, FEED_FOLDER));
}

/** Null if there is no such file. */
export async function readJson<Value>(folder: Storage, key: string): Promise<Value | null> {
  const bytes = await folder.get(key);
  try {
    return bytes && (JSON.parse(bytes.toString()) as Value);
  } catch (error) {
    throw new BaliseError(
      'STORE_DAMAGED',
      `${locationOf(folder, key)} is not JSON.`,
      'Remove that file. No stored day depends on it.',
      { cause: error },
    );
  }
}

export async function writeJson(folder: Storage, key: string, value: unknown): Promise<void> {
  await folder.put(key, Buffer.from(`${JSON.stringify(value, null, 2)}\n`));
  await folder.flush([key]);
}
