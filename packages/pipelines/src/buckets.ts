import { join } from 'node:path';
import { quoteText } from '#core';
import type { Job } from '#runtime';
import { readParquetSql } from '#sources';
import { listFolder } from '#storage';
import { attemptPath, countsIn, runConfined, sqlStage } from './task-sql.js';

// A job's rows are split by the hash of a key, so that each task has all the rows of its keys.

const ROWS_PER_BUCKET = 250_000;
const MAX_BUCKETS = 1024;

/** Runs a query of two columns: a name, and a count. */
export const count = sqlStage('tally', async (sql: string, db, run) => countsIn(await runConfined(db, run, sql)));

/** Files a query's rows by the hash of their column `key`. Gives each bucket's files. */
export const partition = sqlStage('partition', async ({ sql, buckets }: { sql: string; buckets: number }, db, run) => {
  const folder = attemptPath(run, 'buckets');
  const copy = `COPY (SELECT *, hash(key::VARCHAR) % ${buckets} AS bucket FROM (${sql}\n)) TO ${quoteText(folder)} (FORMAT parquet, PARTITION_BY bucket, ROW_GROUP_SIZE 8192)`;
  await runConfined(db, run, copy);
  return Array.from({ length: buckets }, (_, i) =>
    listFolder(join(folder, `bucket=${i}`)).map((name) => join(folder, `bucket=${i}`, name)),
  );
});

/** The files of each bucket that has rows, from queries that give about `rows` rows in all. */
export async function intoBuckets(job: Job, queries: readonly string[], rows: number): Promise<string[][]> {
  const buckets = Math.min(MAX_BUCKETS, Math.max(2, Math.ceil(rows / ROWS_PER_BUCKET)));
  const results = await job.map(
    partition,
    queries.map((sql) => ({ sql, buckets })),
  );
  return Array.from({ length: buckets }, (_, i) => results.flatMap((result) => result[i])).filter(
    (files) => files.length > 0,
  );
}

export function bucketSql(files: readonly string[]): string {
  return readParquetSql(files, 'union_by_name = false');
}
