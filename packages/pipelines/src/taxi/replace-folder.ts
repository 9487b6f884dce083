import { copyFileSync, readFileSync, renameSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { isUrl } from '#core';
import { checkOutsideStores } from '#query';
import { makeScratch, type Job } from '#runtime';
import { ifPresent, openStorage, remove } from '#storage';

/** Makes a folder, local or on S3, hold just these Parquet files. The old ones go only once the new are all there. */
export async function replaceFolder(job: Job, folder: string, paths: readonly string[]): Promise<void> {
  const names = paths.map((_, i) => `part-${String(i).padStart(5, '0')}-${job.run.id}.parquet`);
  await checkOutsideStores(folder);
  if (isUrl(folder)) return replaceOnS3(folder, paths, names);
  const target = resolve(folder);
  const draft = makeScratch(dirname(target), '.balise-').dir;
  try {
    for (const [i, path] of paths.entries()) copyFileSync(path, join(draft, names[i]));
    ifPresent(() => renameSync(target, `${draft}.old`));
    renameSync(draft, target);
    remove(`${draft}.old`);
  } finally {
    remove(draft);
  }
}

async function replaceOnS3(url: string, paths: readonly string[], names: readonly string[]): Promise<void> {
  const bucket = openStorage(url);
  const old = await bucket.list('');
  try {
    for (const [i, path] of paths.entries()) await bucket.put(names[i], readFileSync(path));
  } catch (error) {
    // If these cannot be removed either, the next run removes them with the old ones.
    await Promise.allSettled([bucket.delete(names)]);
    throw error;
  }
  await bucket.delete(old.map(({ key }) => key));
}
