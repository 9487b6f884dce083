import { existsSync, mkdirSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { isUrl, uniqueName } from '#core';
import { abortUploads, openStorage, remove } from '#storage';

/** A run's own space. Its tasks write in `dir` under names that no other attempt has. */
export interface Scratch {
  readonly id: string;
  /** A folder, or a prefix of an S3 bucket. */
  readonly dir: string;
  /** A folder for the driver alone, where DuckDB can work. It is `dir`, if that is a folder. */
  readonly localDir: string;
}

/** An S3 bucket has no folders, so an empty object of this name says that the run is under way. */
const OPEN_MARK = 'open';

export function makeScratch(parent: string, prefix = ''): Scratch {
  const id = uniqueName();
  const dir = join(parent, prefix + id);
  mkdirSync(dir, { recursive: true });
  return { id, dir, localDir: dir };
}

/** Runs `work` with a scratch space of its own under `parent`, which is a folder or an S3 URL. */
export async function withScratch<T>(parent: string, work: (scratch: Scratch) => Promise<T>): Promise<T> {
  const local = makeScratch(isUrl(parent) ? tmpdir() : parent, 'balise-');
  const scratch = isUrl(parent) ? { ...local, dir: `${parent}/${local.id}` } : local;
  try {
    if (isUrl(parent)) await openStorage(scratch.dir).put(OPEN_MARK, new Uint8Array());
    return await work(scratch);
  } finally {
    remove(local.dir);
    // An outage here must not hide how the job ended. The master empties `parent` again before the store's next job.
    await Promise.allSettled([removeScratch(scratch.dir)]);
  }
}

export async function removeScratch(location: string): Promise<void> {
  if (isUrl(location)) {
    const storage = openStorage(location);
    await storage.delete((await storage.list('')).map(({ key }) => key));
    await abortUploads(storage, '');
  } else remove(location);
}

/** Whether this process sees the run's scratch space, and the run has not ended. */
export async function isRunOpen({ dir }: Pick<Scratch, 'dir'>): Promise<boolean> {
  return isUrl(dir) ? (await openStorage(dir).get(OPEN_MARK)) !== null : existsSync(dir);
}
