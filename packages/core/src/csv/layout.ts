import { hash } from 'node:crypto';
import { indexOfName } from '../columns.js';
import type { Header } from './header.js';
import type { ReadingSettings } from './reading-settings.js';

/** Raise this whenever the same bytes come to be read as other values: it voids every stored record hash. */
const PARSER_VERSION = 2;

/** Which rows are stored: those whose first of `fields` that is not empty is one of `values`. */
export interface RowFilter {
  readonly fields: readonly number[];
  readonly values: readonly string[];
  /** The cell need only start with a value, in any case. The values are then in capitals. */
  readonly byPrefix: boolean;
}

/** How one file's records become rows. */
export interface Layout extends Header {
  /** For each named field, the store's name for it, or null if it is ignored. */
  readonly columns: readonly (string | null)[];
  /** For each named field, its name once `--rename` has applied. Absent if that changes none. */
  readonly renamed?: readonly string[];
  readonly keyFields: readonly number[];
  /** Rows need no key: `keyFields` then only helps to spot a repeated header. */
  readonly keyless?: boolean;
  readonly filter?: RowFilter;
  /** A good record is a row, even if its cells are the names of the columns. */
  readonly keepsHeaderLikeRows?: boolean;
}

/** Where a file has a column, ignored or not, by the store's name for it. -1 if it has none. */
export function fieldOfColumn({ names, renamed = names }: Layout, column: string): number {
  return indexOfName(renamed, column);
}

/** What the answers given with `--as-is` add to a layout. */
export function answeredLayout({ asIs = [] }: ReadingSettings = {}): Pick<Layout, 'keepsHeaderLikeRows'> {
  return asIs.includes('header-like-rows') ? { keepsHeaderLikeRows: true } : {};
}

/** All that decides which values a record's bytes stand for. Two files that agree on it can be parsed together. */
export function formOf({ columns, fields, delimiter, quote, escape, trim }: Layout): unknown[] {
  const unusual = [quote, escape, trim];
  return [columns, fields, delimiter, ...(unusual.some((each) => each !== undefined) ? unusual : [])];
}

/** The seed of a file's record hashes. The same bytes mean other values under another header or dialect, and must not match. */
export function seedFor(storeSeed: string, layout: Layout): Buffer {
  return hash('sha256', JSON.stringify([PARSER_VERSION, storeSeed, ...formOf(layout)]), 'buffer').subarray(0, 16);
}
