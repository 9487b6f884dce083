import { sum, type Settings } from '#core';
import type { Job } from '#runtime';
import { RANGE_BYTES, ROWS_PER_FILE, writeChanges, type DataFile } from '#store';
import { pack } from './task.js';

/** The same changes in as few files as their size allows, and at least one. */
export async function packChanges(
  job: Job,
  files: readonly DataFile[],
  columns: readonly string[],
  settings: Settings,
): Promise<DataFile[]> {
  if (files.length === 0) return writeChanges({ dir: job.run.dir, columns, settings }, []);
  const batches: DataFile[][] = [];
  for (const file of files) {
    const joined = [...(batches.at(-1) ?? []), file];
    const fits =
      sum(joined, ({ rows }) => rows) <= ROWS_PER_FILE && sum(joined, ({ textBytes }) => textBytes) <= RANGE_BYTES / 2;
    if (fits && joined.length > 1) batches[batches.length - 1] = joined;
    else batches.push([file]);
  }
  const packed = await job.map(
    pack,
    batches.filter(({ length }) => length > 1).map((batch) => ({ files: batch, settings })),
  );
  return batches.flatMap((batch) => (batch.length > 1 ? packed.splice(0, 1) : batch));
}
