import { hash } from 'node:crypto';
import type { Header } from './header.js';

/** Raise this whenever the same bytes come to be read as other values: it voids every stored record hash. */
const PARSER_VERSION = 2;

/** How one file's records become rows. */
export interface Layout extends Header {
  /** For each named field, the store's name for it, or null if it is ignored. */
  readonly columns: readonly (string | null)[];
  readonly keyFields: readonly number[];
  /** Rows need no key: `keyFields` then only helps to spot a repeated header. */
  readonly keyless?: boolean;
}

/** The seed of a file's record hashes. The same bytes mean other values under another header or delimiter, and must not match. */
export function seedFor(storeSeed: string, { columns, fields, delimiter }: Layout): Buffer {
  return hash('sha256', JSON.stringify([PARSER_VERSION, storeSeed, columns, fields, delimiter]), 'buffer').subarray(
    0,
    16,
  );
}
