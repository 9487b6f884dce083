import { lstat, readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { systemCode } from '#core';
import { OWN_FOLDERS, STAGING, type Store } from '#store';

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

/** What a store takes on disk, measured once a commit. */
export class DiskUsage {
  readonly #last = new Map<string, { readonly run: string | undefined; readonly bytes: Promise<number> }>();

  of(store: Store): Promise<number> {
    const [run, last] = [store.head?.body.run, this.#last.get(store.location)];
    const bytes = last !== undefined && last.run === run ? last.bytes : this.#measure(store);
    this.#last.set(store.location, { run, bytes });
    return bytes;
  }

  async #measure({ storage, location }: Store): Promise<number> {
    const { disk } = storage;
    const sizes = new Map<bigint | string, number>();
    const add = async (folder: string): Promise<void> => {
      if (disk) return addSizes(disk.pathOf(folder), sizes);
      for (const { key, size } of await storage.list(`${folder}/`)) sizes.set(key, size);
    };
    await Promise.all(OWN_FOLDERS.filter((folder) => folder !== STAGING).map(add)).catch((error: unknown) => {
      this.#last.delete(location);
      throw error;
    });
    return [...sizes.values()].reduce((total, size) => total + size, 0);
  }
}
