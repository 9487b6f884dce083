import type { DuckDBConnection } from '@duckdb/node-api';
import { findName, quoteName, quotePaths, quoteText, Tally, unionOfNames, type Counts } from '#core';
import { readParquetSql, readStart, type SourceFile } from '#sources';
import { isParquet } from '#store';
import type { Input } from '../input/input.js';
import { lackingColumns } from '../input/locate-columns.js';
import { describeParquet } from '../input/read-parquet.js';
import type { CellType } from '../input/spellings.js';
import { withTaskSql } from '../task-sql.js';
import { castSql, CELL_TYPES, REQUIRED_COLUMNS, TRIP_COLUMNS } from './columns.js';

const ROWS_PER_TASK = 400_000;
const TIME_TYPE = /^(TIMESTAMP|DATE)/;
const NUMBER_TYPE = /^(\w*INT(EGER)?$|DOUBLE$|FLOAT$|DECIMAL)/;

interface Source {
  readonly name: string;
  readonly paths: readonly string[];
  /** The same rows, with the types that their further columns have. */
  readonly typedPaths: readonly string[];
  readonly rejected: Counts;
  /** The columns that its folders give it, with their values. */
  readonly given: readonly (readonly [name: string, value: string])[];
  /** Whose clock its zoned times are written in. */
  readonly zone: string;
}

/** Parquet with fitting types is read where it is. Any other file is first read as text, and put in plain spelling. */
async function sourceOf(db: DuckDBConnection, input: Input, file: SourceFile): Promise<Source> {
  const own = isParquet(await readStart(file, 4)) ? await describeParquet(db, file.name, [file.path]) : null;
  const isZoned = [...(own?.values() ?? [])].includes('TIMESTAMP WITH TIME ZONE');
  const zone = isZoned && (await isFromSpark(db, [file.path])) ? 'UTC' : 'America/New_York';
  if (isZoned) input.findings.push({ code: 'zoned-times', file: file.name, zone });
  const fits = ([name, type]: [string, CellType]): boolean => {
    const found = own?.get(findName([...own.keys()], name) ?? '');
    return found === undefined || (type === 'timestamp' ? TIME_TYPE : NUMBER_TYPE).test(found);
  };
  const given = Object.entries(file.partition ?? {});
  const source = { name: file.name, zone, given, paths: [file.path], typedPaths: [file.path], rejected: [] };
  if (own && Object.entries(CELL_TYPES).every(fits)) return source;
  const columns = own ? [...own.keys()] : REQUIRED_COLUMNS;
  const read = await input.table([file], { columns, keepOthers: true, types: CELL_TYPES, batchRows: ROWS_PER_TASK });
  return { ...source, ...read, typedPaths: own ? [file.path] : read.paths };
}

/** Spark marks every time as one of UTC, even a wall clock's that it only copied. */
async function isFromSpark(db: DuckDBConnection, paths: readonly string[]): Promise<boolean> {
  const keys = await db.runAndReadAll(
    `FROM parquet_kv_metadata(${quotePaths(paths)}) WHERE starts_with(key::VARCHAR, 'org.apache.spark.') LIMIT 1`,
  );
  return keys.getRowsJS().length > 0;
}

/** A query for each task: some of one file's row groups, cast to the month's columns. */
export function shareOut(input: Input, files: readonly SourceFile[]): Promise<{ shares: string[]; rejected: Counts }> {
  return withTaskSql(input.job.run, async (db) => {
    const sources: Source[] = [];
    for (const file of files) sources.push(await sourceOf(db, input, file));
    const known = Object.keys(TRIP_COLUMNS);
    const typedPaths = sources.flatMap((source) => source.typedPaths);
    const types = await describeParquet(db, 'The month', typedPaths);
    const fromFolders = sources.flatMap(({ given }) => given.map(([name]) => name));
    const output = unionOfNames([...types.keys()], fromFolders, known).map(
      (name) => [findName(known, name) ?? name, types.get(name) ?? 'VARCHAR'] as const,
    );
    const shares: string[] = [];
    for (const { name, paths, zone, given } of sources) {
      const own = await describeParquet(db, name, paths);
      const added = given.filter(([column]) => findName([...own.keys()], column) === undefined);
      for (const [column] of added) own.set(column, 'VARCHAR');
      const columns = [
        '*',
        ...added.map(([column, value]) => `nullif(${quoteText(value)}, '') AS ${quoteName(column)}`),
      ];
      const lacking = REQUIRED_COLUMNS.filter((column) => findName([...own.keys()], column) === undefined);
      if (lacking.length > 0) throw lackingColumns(name, lacking);
      for (const path of paths)
        for (const rows of await rowRanges(db, path))
          shares.push(
            `SELECT ${castSql(own, output, zone)} FROM (SELECT ${columns.join(', ')} FROM ${readParquetSql([path])} WHERE ${rows})`,
          );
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
