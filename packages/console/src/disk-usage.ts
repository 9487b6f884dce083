import { lstat, readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { sum, systemCode } from '#core';
import { OWN_FOLDERS, rowFilesOf, STAGING, type Store } from '#store';

/** The public folders are hard links into the others, so each file is counted by its inode. */
async function addSizes(path: string, sizes: Map<bigint | string, number>): Promise<void> {
  try {
    const found = await lstat(path, { bigint: true });
    if (found.isDirectory()) await Promise.all((await readdir(path)).map((name) => addSizes(join(path, name), sizes)));
    else sizes.set(found.ino, Number(found.size));
  } catch (error) {
    // A writer may be sweeping old files away.
    if (systemCode(error) !== 'ENOENT') throw error;
  }
}

/** What a store takes on disk or in its S3 bucket. */
export async function diskUsage({ storage, calendar, state }: Store): Promise<{ storeBytes: number }> {
  if (storage.isOnTheWeb) return { storeBytes: sum([...calendar, ...rowFilesOf(state)], ({ bytes }) => bytes) };
  const sizes = new Map<bigint | string, number>();
  const add = async (folder: string): Promise<void> => {
    if (storage.disk) return addSizes(storage.disk.pathOf(folder), sizes);
    for (const { key, size } of await storage.list(`${folder}/`)) sizes.set(key, size);
  };
  await Promise.all(OWN_FOLDERS.filter((folder) => folder !== STAGING).map(add));
  return { storeBytes: sum([...sizes.values()], (size) => size) };
}
