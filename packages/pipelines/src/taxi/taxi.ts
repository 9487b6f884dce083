import { resolve } from 'node:path';
import type { DuckDBConnection } from '@duckdb/node-api';
import type { Postgres } from '#connectors/postgres/postgres';
import { BaliseError, findName, isUrl, quotePaths, sum, Tally, unionOfNames, type Counts } from '#core';
import { withJob, type Control, type Job } from '#runtime';
import { readParquetSql } from '#sources';
import { realPath } from '#storage';
import { filesAt, lackingColumns, noInput, under, type InputFile } from '../input/files.js';
import { describeParquet } from '../input/read-parquet.js';
import { readTable, totalOf } from '../input/read-table.js';
import { environmentOf, type RunResult, type WithEnvironment } from '../pipeline.js';
import { connectPostgres, copyFiles } from '../postgres-server.js';
import { withTaskSql } from '../task-sql.js';
import { clean, type Cleaned } from './clean.js';
import { castSql, REQUIRED_COLUMNS, TRIP_COLUMNS } from './columns.js';
import { replaceFolder } from './replace-folder.js';

const ROWS_PER_TASK = 400_000;

export interface TaxiOptions extends WithEnvironment {
  readonly year: string;
  readonly month: string;
  readonly raw: string;
  readonly interim: string;
  readonly enableDw: boolean;
  readonly dwTable: string;
}

export interface TaxiResult extends RunResult {
  /** From the first midnight up to but excluding the second. */
  readonly window: readonly [string, string];
  readonly input: string;
  readonly output: string;
  readonly table: string | null;
}

function windowOf({ year, month }: TaxiOptions): [string, string] {
  if (!/^[12]\d{3}$/.test(year) || !/^(0?[1-9]|1[0-2])$/.test(month)) {
    throw new BaliseError(
      'USAGE',
      `${year}-${month} is not a month.`,
      'Give --year with four digits, and --month from 1 to 12.',
    );
  }
  const firstOf = (index: number): string => new Date(Date.UTC(Number(year), index)).toISOString().slice(0, 10);
  return [firstOf(Number(month) - 1), firstOf(Number(month))];
}

/** One month of New York's yellow taxi trips, cleaned. */
export function taxi(options: TaxiOptions, control: Control = {}): Promise<TaxiResult> {
  return withJob(control, async (job) => {
    const window = windowOf(options);
    const [input, output] = [options.raw, options.interim].map((root) =>
      under(root, 'yellow', ...window[0].split('-').slice(0, 2)),
    );
    const [from, to] = [input, output].map((place) =>
      isUrl(place) ? place.replace(/^s3a/, 's3') : realPath(resolve(place)),
    );
    if (from === to)
      throw new BaliseError(
        'USAGE',
        `The output would replace the input, ${input}.`,
        'Give --raw and --interim different places.',
      );
    const db = options.enableDw ? await connectPostgres(job, environmentOf(options), 'postgres') : null;
    try {
      const files = await filesAt(job, input);
      if (files.length === 0) throw noInput('trips', input);
      const { shares, rejected } = await shareOut(job, files);
      const cleaned = await job.map(
        clean,
        shares.map((sql) => ({ sql, start: window[0], forTable: db !== null })),
      );

      const publish = (): Promise<void> =>
        replaceFolder(
          job,
          output,
          cleaned.map(({ parquet }) => parquet),
        );
      await (db ? db.transaction(() => refill(job, db, options.dwTable, cleaned).then(publish)) : publish());
      const dropped = Tally.sum([rejected, ...cleaned.map((each) => each.dropped)]);
      const written = sum(cleaned, (each) => each.written);
      return {
        window,
        input,
        output,
        read: written + totalOf(dropped),
        written,
        dropped: Object.fromEntries(dropped),
        table: db && options.dwTable,
        warnings: [],
      };
    } finally {
      await db?.close();
    }
  });
}

/** A query for each task: some of one file's row groups, cast to the month's columns. */
async function shareOut(job: Job, files: readonly InputFile[]): Promise<{ shares: string[]; rejected: Counts }> {
  const sources: { name: string; paths: readonly string[]; rejected: Counts }[] = [];
  for (const file of files) {
    const read = file.isParquet
      ? { paths: [file.path], rejected: [] }
      : await readTable(job, [file], { columns: REQUIRED_COLUMNS, keepOthers: true, batchRows: ROWS_PER_TASK });
    sources.push({ name: file.name, ...read });
  }
  return withTaskSql(job.run, async (db) => {
    const names: Map<string, string>[] = [];
    for (const { name, paths } of sources) {
      const own = await describeParquet(db, name, paths);
      names.push(own);
      const lacking = REQUIRED_COLUMNS.filter((column) => findName([...own.keys()], column) === undefined);
      if (lacking.length > 0) throw lackingColumns(name, lacking);
    }
    const known = Object.keys(TRIP_COLUMNS);
    const types = await describeParquet(
      db,
      'The month',
      sources.flatMap(({ paths }) => paths),
    );
    const output = unionOfNames([...types.keys()], known).map(
      (name) => [findName(known, name) ?? name, types.get(name) ?? ''] as const,
    );
    const shares: string[] = [];
    for (const [i, { paths }] of sources.entries()) {
      for (const path of paths)
        for (const rows of await rowRanges(db, path))
          shares.push(`SELECT ${castSql(names[i], output)} FROM ${readParquetSql([path])} WHERE ${rows}`);
    }
    return { shares, rejected: Tally.sum(sources.map(({ rejected }) => rejected)) };
  });
}

/** Conditions that cut a file between its row groups. */
async function rowRanges(db: DuckDBConnection, path: string): Promise<string[]> {
  const groups = await db.runAndReadAll(
    `SELECT DISTINCT row_group_id, row_group_num_rows FROM parquet_metadata(${quotePaths([path])}) ORDER BY 1`,
  );
  const starts = [0];
  let row = 0;
  for (const [, rows] of groups.getRowsJS()) {
    if (row - starts[starts.length - 1] >= ROWS_PER_TASK) starts.push(row);
    row += Number(rows);
  }
  return starts.map((start, i) => `file_row_number >= ${start} AND file_row_number < ${starts.at(i + 1) ?? row}`);
}

/** Truncated and never dropped, so that its indexes and views stay. */
async function refill(job: Job, db: Postgres, typed: string, cleaned: readonly Cleaned[]): Promise<void> {
  const { quoteTable } = await import('#connectors/postgres/postgres');
  const [schema, ...rest] = typed.split('.');
  const table = quoteTable(rest.length > 0 ? { schema, name: rest.join('.') } : await db.resolve(typed));
  const columns = Object.entries(TRIP_COLUMNS).map(([name, type]) => [name.toLowerCase(), type]);
  await db.query(
    `CREATE TABLE IF NOT EXISTS ${table} (${columns.map((column) => column.join(' ')).join(', ')}); TRUNCATE ${table}`,
  );
  await copyFiles(
    job,
    db,
    `${table} (${columns.map(([name]) => name).join(', ')})`,
    cleaned.flatMap(({ csv }) => csv ?? []),
  );
}
