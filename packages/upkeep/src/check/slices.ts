import { crc32 } from 'node:zlib';

// A feed checks its store a slice at a time. A file's slice follows from its path or its commit alone, so it is the same
// on every day and in every copy, and the files of one slice can be found without listing the others.

export const SLICES = 30;

/** A day or a table with more rows than this has its files spread over all the slices. A smaller one is all in one. */
const SPREAD_ROWS = 100_000;

/** The slices in which `bal_latest` and the Delta logs are checked. */
export const LATEST_SLICE = 0;
export const DELTA_SLICE = SLICES / 2;

export function sliceOfCommit(commit: number): number {
  return commit % SLICES;
}

export function sliceOfPath(path: string): number {
  return crc32(path) % SLICES;
}

export function isSpread(rows: number): boolean {
  return rows > SPREAD_ROWS;
}
