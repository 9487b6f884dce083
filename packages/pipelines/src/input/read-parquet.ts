import type { DuckDBConnection } from '@duckdb/node-api';
import { quoteName, quoteText } from '#core';
import type { Stage } from '#runtime';
import { readParquetSql, unreadableParquet, type ReadFile, type SourceFile } from '#sources';
import { attemptPath, withTaskSql } from '../task-sql.js';
import { lackingColumns, lackingIn, locateColumns, type ColumnSpec } from './locate-columns.js';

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

export interface ParquetTask {
  readonly file: SourceFile;
  readonly spec: ColumnSpec;
  readonly defaults: Readonly<Record<string, string>>;
}

/** Reads any writer's Parquet file as text. `typed` names the columns that were not text, whose spelling is DuckDB's. */
export const readParquet: Stage<ParquetTask, ReadFile & { readonly typed: readonly string[] }> = {
  name: 'read-parquet',
  module: '#pipelines/stages',
  run: ({ file, spec, defaults }, { run }) =>
    withTaskSql(run, async (db) => {
      const types = await describeParquet(db, file.name, [file.path]);
      const names = [...types.keys()];
      const lacking = lackingIn(names, spec, defaults);
      if (lacking.length > 0) throw lackingColumns(file.name, lacking);
      const places = locateColumns(names, spec);
      const values = spec.columns.map((column, i) => {
        const absent = Object.hasOwn(defaults, column) ? quoteText(defaults[column]) : 'NULL';
        return `nullif(${places[i] === -1 ? absent : quoteName(names[places[i]])}::VARCHAR, '') AS ${quoteName(column)}`;
      });
      const path = attemptPath(run, 'text.parquet');
      const { rowsChanged } = await db.run(
        `COPY (SELECT ${values.join(', ')} FROM ${readParquetSql([file.path])}) TO ${quoteText(path)}`,
      );
      const typed = spec.columns.filter((_, i) => places[i] !== -1 && types.get(names[places[i]]) !== 'VARCHAR');
      return { paths: [path], rows: rowsChanged, rejected: [], typed };
    }),
};
