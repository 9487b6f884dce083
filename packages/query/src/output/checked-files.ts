import { basename } from 'node:path';
import { batchesOf, inParallel, uniqueName } from '#core';
import type { Job, Stage } from '#runtime';
import { openStorage } from '#storage';
import { readChecked, type FileRef } from '#store';

const FILES_PER_TASK = 64;

/** Checks stored files against the log. With `copy`, or if they are in a bucket, also puts them in the scratch space. */
export const checkOut: Stage<{ readonly files: readonly FileRef[]; readonly copy: boolean }, FileRef[]> = {
  name: 'copy',
  module: '#query/stages',
  run: ({ files: wanted, copy }, { files }) =>
    inParallel(wanted, async (file) => {
      if (file.at === files.scratch.location) return file;
      const bytes = await readChecked(files.store, file);
      if (!copy && files.store.disk && file.at === undefined) return { ...file, at: files.store.location };
      const path = `${uniqueName()}-${basename(file.path)}`;
      await files.scratch.put(path, bytes);
      return { ...file, path, at: files.scratch.location };
    }),
};

async function checkedOut(job: Job, files: readonly FileRef[], copy: boolean): Promise<FileRef[]> {
  const tasks = batchesOf(files, FILES_PER_TASK).map((batch) => ({ files: batch, copy }));
  return (await job.map(checkOut, tasks)).flat();
}

/** Paths on a disk for stored files. DuckDB checks nothing, so every file that it is to read must come through here. */
export async function checkedPaths(job: Job, files: readonly FileRef[]): Promise<string[]> {
  return inParallel(await checkedOut(job, files, false), ({ at = '', path }) => job.localPathOf(openStorage(at), path));
}

/** Copies in the scratch space, never links: an output that someone edits must not reach into the store. */
export function checkedCopies(job: Job, files: readonly FileRef[]): Promise<FileRef[]> {
  return checkedOut(job, files, true);
}
