import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { DuckDBConnection } from '@duckdb/node-api';
import { BaliseError, messageOf, quoteText, type Counts } from '#core';
import type { Job, Run, Stage } from '#runtime';
import { readParquetSql } from '#sources';
import { listFolder } from '#storage';
import { attemptPath, confineToRun, readCounts, withTaskSql } from './task-sql.js';

// A job's rows are split by the hash of a key, so that each task has all the rows of its keys.

const ROWS_PER_BUCKET = 250_000;
const MAX_BUCKETS = 1024;

function confined<T>(run: Run, sql: string, work: (db: DuckDBConnection) => Promise<T>): Promise<T> {
  return withTaskSql(run, async (db) => {
    await confineToRun(db, run);
    if ((await db.extractStatements(sql)).count !== 1) throw new Error('Parser Error: more than one statement');
    return work(db);
  }).catch((error: unknown) => {
    const message = messageOf(error).split('\n')[0];
    // A conversion error quotes the value, which may be a tax id.
    if (/^Conversion/.test(message))
      throw new BaliseError(
        'BAD_QUERY',
        'A filter compares a column with a value of another type.',
        'Check the job’s filters.',
      );
    throw /(Parser|Binder|Catalog|Permission) Error/.test(message)
      ? new BaliseError('BAD_QUERY', message, 'Check the job’s filters.')
      : error;
  });
}

/** Runs a query of two columns: a name, and a count. */
export const count: Stage<string, Counts> = {
  name: 'tally',
  module: '#pipelines/stages',
  run: (sql, { run }) => confined(run, sql, (db) => readCounts(db, sql)),
};

/** Files a query's rows by the hash of their column `key`. Gives each bucket's files. */
export const partition: Stage<{ readonly sql: string; readonly buckets: number }, string[][]> = {
  name: 'partition',
  module: '#pipelines/stages',
  async run({ sql, buckets }, { run }) {
    const folder = attemptPath(run, 'buckets');
    const copy = `COPY (SELECT *, hash(key::VARCHAR) % ${buckets} AS bucket FROM (${sql}\n)) TO ${quoteText(folder)} (FORMAT parquet, PARTITION_BY bucket, ROW_GROUP_SIZE 8192)`;
    await confined(run, copy, (db) => db.run(copy));
    return Array.from({ length: buckets }, (_, i) =>
      listFolder(join(folder, `bucket=${i}`)).map((name) => join(folder, `bucket=${i}`, name)),
    );
  },
};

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

/** A query in the form that `renderGroups` reads: each row as its key, its kind, its order, and its values. */
export function recordsSql(
  kind: string,
  key: string,
  values: readonly string[],
  from: string,
  place = 'place',
): string {
  return `SELECT ${key} AS key, ${quoteText(kind)} AS kind, ${place}::BIGINT AS place, to_json([${values.map((value) => `${value}::VARCHAR`).join(', ')}])::VARCHAR AS cells FROM ${from}`;
}

export type Cells = readonly (string | null)[];

/** Gives a key's rows of one kind, in the order of their files. */
export type RowsOf = (kind: string) => readonly Cells[];

export interface Rendered {
  /** Each line is an id as JSON, a tab, and a JSON document. */
  readonly path: string;
  readonly written: number;
}

/** Makes a document, or none, of each key of a bucket of `recordsSql` rows. */
export function renderGroups(
  run: Run,
  files: readonly string[],
  render: (key: string, rowsOf: RowsOf) => string | null,
): Promise<Rendered> {
  return withTaskSql(run, async (db) => {
    await db.run('SET preserve_insertion_order = true');
    const result = await db.stream(`
      SELECT key::VARCHAR, '[' || string_agg('["' || kind || '",' || place || ',' || cells || ']') || ']'
      FROM ${bucketSql(files)} GROUP BY key ORDER BY key`);
    const path = attemptPath(run, 'documents');
    let written = 0;
    writeFileSync(path, '');
    for await (const chunk of result) {
      const lines = (chunk.getRows() as [string, string][]).flatMap(([key, json]) => {
        const records = (JSON.parse(json) as [kind: string, place: number, cells: Cells][]).sort((a, b) => a[1] - b[1]);
        const document = render(key, (kind) =>
          records.filter((record) => record[0] === kind).map((record) => record[2]),
        );
        return document === null ? [] : `${JSON.stringify(key)}\t${document}\n`;
      });
      writeFileSync(path, lines.join(''), { flag: 'a' });
      written += lines.length;
    }
    return { path, written };
  });
}
