import { resolve } from 'node:path';
import { BaliseError, messageOf, quotePaths } from '#core';
import { readAt, withFile } from '#storage';
import { isParquet } from '#store';
import { statSource, visibleIn } from '../../fetch/locate.js';

/** The Parquet files that a path names: itself, or those in its folder. None if it is CSV. */
export function parquetFilesAt(path: string): string[] {
  if (path === '-' || path.includes('://')) return [];
  const files = statSource(path).isDirectory() ? visibleIn(path) : [path];
  const isOne = (file: string): boolean =>
    /\.parquet$/i.test(file) || isParquet(withFile(file, (fd) => readAt(fd, 0, Buffer.alloc(4))));
  return files.filter((file) => statSource(file).isFile() && isOne(file)).map((file) => resolve(file));
}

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
