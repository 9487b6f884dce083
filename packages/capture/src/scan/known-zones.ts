import { inParallel, sum, type ChunkScanner } from '#core';
import type { Files, IndexBucket } from '#store';

/** A day of many gzipped files has a task for each, and they all need the same table. A thread keeps the last one. */
let last: { readonly paths: string; readonly table: Buffer } | undefined;

/** Tells a scanner the hashes of yesterday's zones, so that it can drop the text of those that have not changed. */
export async function teachIndex(scanner: ChunkScanner, index: readonly IndexBucket[], files: Files): Promise<void> {
  const paths = index.map(({ path }) => path).join();
  scanner.expectIndex(sum(index, ({ bytes }) => bytes));
  if (last?.paths === paths) {
    last.table.copy(scanner.knownTable());
    return;
  }
  await inParallel(
    index,
    async (bucket) => scanner.learn((await files.readIndexBucket(bucket)) ?? new Uint8Array()),
    4,
  );
  last = { paths, table: Buffer.from(scanner.knownTable()) };
}
