import { unescape } from 'node:querystring';
import { cleanName } from '#core';
import type { Partition } from '../files/source-file.js';

// Spark, Hive and DuckDB can write a table as folders named `column=value`, and leave that column out of the files.

const PARTITION = /^([^.=][^=]*)=(.*)$/s;
const NULL_VALUE = '__HIVE_DEFAULT_PARTITION__';

export function isPartitionFolder(name: string): boolean {
  return PARTITION.test(name);
}

/** The columns that some nested folders name. */
export function partitionOf(folders: readonly string[]): Partition {
  const pairs = folders.map((name) => PARTITION.exec(name)).filter((pair) => pair !== null);
  return Object.fromEntries(
    pairs.map(([, name, value]) => [cleanName(unescape(name)), value === NULL_VALUE ? '' : unescape(value)]),
  );
}

/**
 * What its folders say of each file. Folders that all the sources lie in, or are, do not count: they tell one dump from
 * another, as `day=2025-01-02` does, and not one row from another.
 */
export function partitionsOf(sources: readonly string[], paths: readonly string[]): Partition[] {
  const split = (path: string): string[] => path.split(/[\\/]+/).filter((name) => name !== '');
  const [first = [], ...others] = sources.map(split);
  const differing = first.findIndex((name, i) => others.some((other) => other[i] !== name));
  return paths.map((path) => partitionOf(split(path).slice(differing < 0 ? first.length : differing, -1)));
}
