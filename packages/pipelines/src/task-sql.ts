import { join } from 'node:path';
import type { DuckDBConnection } from '@duckdb/node-api';
import { quoteText, uniqueName } from '#core';
import { withDuckDb, type Run } from '#runtime';

/** A task's DuckDB: one thread, spilling past a small memory limit, with no time zone of the machine's. */
export function withTaskSql<T>(run: Run, work: (db: DuckDBConnection) => Promise<T>): Promise<T> {
  return withDuckDb({ scratch: run.dir, threads: 1, memoryLimit: '400MB' }, async (db) => {
    await db.run("SET TimeZone = 'UTC'; SET preserve_insertion_order = false");
    return work(db);
  });
}

/** For SQL that may hold a user's own condition. */
export async function confineToRun(db: DuckDBConnection, run: Run): Promise<void> {
  await db.run(
    `SET allowed_directories = [${quoteText(run.dir)}]; SET enable_external_access = false; SET lock_configuration = true`,
  );
}

/** A path for this attempt alone. Only the attempt that the driver accepts is read, so a retry doubles nothing. */
export function attemptPath(run: Run, suffix: string): string {
  return join(run.dir, `${uniqueName()}-${suffix}`);
}

export async function readCounts(db: DuckDBConnection, sql: string): Promise<[string, number][]> {
  return (await db.runAndReadAll(sql)).getRowsJS().map(([name, count]) => [name as string, Number(count)]);
}
