import { join } from 'node:path';
import type { DuckDBConnection, DuckDBResultReader } from '@duckdb/node-api';
import { BaliseError, messageOf, quoteText, uniqueName, type Counts } from '#core';
import { withDuckDb, type Run, type Stage } from '#runtime';

/** A task's DuckDB: one thread, spilling past a small memory limit, with no time zone of the machine's. */
export function withTaskSql<T>(run: Run, work: (db: DuckDBConnection) => Promise<T>): Promise<T> {
  return withDuckDb({ scratch: run.dir, threads: 1, memoryLimit: '400MB' }, async (db) => {
    await db.run("SET TimeZone = 'UTC'; SET preserve_insertion_order = false");
    return work(db);
  });
}

/** A stage whose tasks each have such a DuckDB. */
export function sqlStage<Task, Result>(
  name: string,
  work: (task: Task, db: DuckDBConnection, run: Run) => Promise<Result>,
): Stage<Task, Result> {
  return { name, module: '#pipelines/stages', run: (task, { run }) => withTaskSql(run, (db) => work(task, db, run)) };
}

/** DuckDB has no codes for its errors, whose kind starts their text. */
function queryError(error: unknown): unknown {
  const message = messageOf(error).split('\n')[0];
  const refusal = (fault: string): BaliseError => new BaliseError('BAD_QUERY', fault, 'Check the job’s filters.');
  // A conversion error quotes the value, which may be a tax id.
  if (/^Conversion/.test(message)) return refusal('A filter compares a column with a value of another type.');
  return /(Parser|Binder|Catalog|Permission) Error/.test(message) ? refusal(message) : error;
}

/** Runs one statement that may hold a user's own condition, with no file in reach but the run's. */
export async function runConfined(db: DuckDBConnection, run: Run, sql: string): Promise<DuckDBResultReader> {
  await db.run(
    `SET allowed_directories = [${quoteText(run.dir)}]; SET enable_external_access = false; SET lock_configuration = true`,
  );
  try {
    if ((await db.extractStatements(sql)).count !== 1) throw new Error('Parser Error: more than one statement');
    return await db.runAndReadAll(sql);
  } catch (error) {
    throw queryError(error);
  }
}

/** A path for this attempt alone. Only the attempt that the driver accepts is read, so a retry doubles nothing. */
export function attemptPath(run: Run, suffix: string): string {
  return join(run.dir, `${uniqueName()}-${suffix}`);
}

/** The rows of a query of two columns: a name, and a count. */
export function countsIn(result: DuckDBResultReader): Counts {
  return result.getRowsJS().map(([name, count]) => [name as string, Number(count)]);
}

/** Counts rows by why they are at fault. The expression `fault` is null for a sound row. */
export function faultsSql(fault: string, from: string): string {
  return `SELECT ${fault} AS reason, count(*) FROM ${from} WHERE reason IS NOT NULL GROUP BY 1`;
}
