import { BaliseError } from '#core';
import type { Format, RowSource } from './format.js';
import { JSON_DOCUMENT } from './json/format.js';
import { NDJSON } from './ndjson/format.js';
import { PARQUET } from './parquet/format.js';

/** A file that none of these recognises is CSV. */
export const FORMATS: readonly Format[] = [PARQUET, NDJSON, JSON_DOCUMENT];

/** Enough to tell a format by, unless its first lines are very long. */
export const RECOGNISED_BYTES = 1 << 18;

export function formatIn(head: Buffer, tail?: Buffer): Format | undefined {
  return FORMATS.find((format) => format.recognises(head.subarray(0, RECOGNISED_BYTES), tail));
}

export function formatOfSource({ format }: RowSource): Format {
  const found = FORMATS.find(({ name }) => name === format);
  if (found === undefined)
    throw new BaliseError(
      'SERVICE',
      `This worker cannot read ${format}.`,
      'Run one version of Balise on the master and all workers.',
    );
  return found;
}
