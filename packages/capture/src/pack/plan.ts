import { sum, type Shape } from '#core';
import type { Job } from '#runtime';
import { encodeChanges, type DataFile } from '#store';
import { pack } from './task.js';

/** The same changes in as few files as their size allows, and at least one. */
export function packChanges(job: Job, files: readonly DataFile[], shape: Shape): Promise<DataFile[]> {
  return files.length === 0
    ? job.files.save('changes', encodeChanges(shape, [], job.run.sizes.fileRows))
    : joinSmallFiles(job, files, shape);
}

/** The same changes in as few files as their size allows. */
export async function joinSmallFiles(job: Job, files: readonly DataFile[], shape: Shape): Promise<DataFile[]> {
  const { fileRows, rangeBytes } = job.run.sizes;
  const batches: DataFile[][] = [];
  for (const file of files) {
    const joined = [...(batches.at(-1) ?? []), file];
    const fits =
      sum(joined, ({ rows }) => rows) <= fileRows && sum(joined, ({ textBytes }) => textBytes) <= rangeBytes / 2;
    if (fits && joined.length > 1) batches[batches.length - 1] = joined;
    else batches.push([file]);
  }
  const tasks = batches.filter(({ length }) => length > 1).map((batch) => ({ files: batch, settings: shape.settings }));
  const packed = await job.map(pack, tasks);
  return batches.flatMap((batch) => (batch.length > 1 ? packed.splice(0, 1) : batch));
}
