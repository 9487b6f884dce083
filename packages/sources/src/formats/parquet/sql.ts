import { BaliseError, messageOf, quotePaths } from '#core';

export function readParquetSql(paths: readonly string[], options = 'union_by_name = true'): string {
  return `read_parquet(${quotePaths(paths)}, ${options}, hive_partitioning = false)`;
}

export function unreadableParquet(name: string, error: unknown): BaliseError {
  return new BaliseError(
    'SOURCE_UNREADABLE',
    `${name} cannot be read as Parquet: ${messageOf(error).split('\n')[0]}`,
    'Check that its files are whole.',
  );
}
