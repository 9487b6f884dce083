import type { DuckDBConnection } from '@duckdb/node-api';
import { readParquetSql, unreadableParquet } from '#sources';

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
