import { crc32 } from 'node:zlib';

// A feed checks its store a portion at a time. A file's portion follows from its path or its commit alone, so it is the same
// on every day and in every copy, and the files of one portion can be found without listing the others.

export const PORTIONS = 30;

/** A day or a table with more rows than this has its files spread over all the portions. A smaller one is all in one. */
const SPREAD_ROWS = 100_000;

/** The portions in which `bal_latest` and the Delta logs are checked. */
export const LATEST_PORTION = 0;
export const DELTA_PORTION = PORTIONS / 2;

export function portionOfCommit(commit: number): number {
  return commit % PORTIONS;
}

export function portionOfPath(path: string): number {
  return crc32(path) % PORTIONS;
}

export function isSpread(rows: number): boolean {
  return rows > SPREAD_ROWS;
}
