import type { DuckDBConnection } from '@duckdb/node-api';
import { findName, quoteName, quoteText } from '#core';
import type { Stage } from '#runtime';
import { readParquetSql, unreadableParquet, type ReadFile, type ReadTask, type SourceFile } from '#sources';
import { attemptPath, withTaskSql } from '../task-sql.js';
import { lackingColumns } from './files.js';

/** Each column's name and DuckDB type. */
export async function describeParquet(
  db: DuckDBConnection,
  name: string,
  paths: readonly string[],
): Promise<Map<string, string>> {
  const described = await db.runAndReadAll(`DESCRIBE FROM ${readParquetSql(paths)}`).catch((error: unknown) => {
    throw unreadableParquet(name, error);
  });
  return new Map(described.getRowsJS().map(([column, type]) => [column as string, type as string]));
}

/** Reads any writer's Parquet file as text. */
export const readParquet: Stage<ReadTask & { readonly file: SourceFile; readonly byPosition: boolean }, ReadFile> = {
  name: 'read-parquet',
  module: '#pipelines/stages',
  run: ({ file, columns, defaults, byPosition }, { run }) =>
    withTaskSql(run, async (db) => {
      const names = [...(await describeParquet(db, file.name, [file.path])).keys()];
      const sources = columns.map((column, i) => (byPosition ? names.at(i) : findName(names, column)));
      const lacking = columns.filter((column, i) => sources[i] === undefined && !Object.hasOwn(defaults, column));
      if (lacking.length > 0) throw lackingColumns(file.name, lacking);
      const values = columns.map(
        (column, i) =>
          `nullif(${sources[i] === undefined ? quoteText(defaults[column]) : quoteName(sources[i])}::VARCHAR, '') AS ${quoteName(column)}`,
      );
      const path = attemptPath(run, 'text.parquet');
      const { rowsChanged } = await db.run(
        `COPY (SELECT ${values.join(', ')} FROM ${readParquetSql([file.path])}) TO ${quoteText(path)}`,
      );
      return { paths: [path], rows: rowsChanged, rejected: [] };
    }),
};
