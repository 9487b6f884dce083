import { sameNames } from '../columns.js';
import type { Counts } from '../counts.js';
import type { ReadingSettings } from '../csv/reading-settings.js';
import type { ProfileChoice } from './profile.js';

export const DUPLICATE_RULES = ['first', 'keep', 'error'] as const;

/** What a repeated key means: the table has its first row and the others are stored beside it, the table has all its rows, or the day is refused. */
export type DuplicateRule = (typeof DUPLICATE_RULES)[number];

/** The choices that a store keeps from one day to the next. */
export interface Settings {
  readonly key: readonly string[];
  readonly duplicates: DuplicateRule;
  readonly ignore: readonly string[];
  /** With none, the address base's column names give the groups, the identity and the position. */
  readonly profile?: ProfileChoice;
  /** With none, files are read in the default way. */
  readonly reading?: ReadingSettings;
}

/** The form of a table's rows. */
export interface Shape {
  readonly settings: Settings;
  readonly columns: readonly string[];
}

/** All that is known of a table without reading it. */
export interface TableSummary extends Shape {
  readonly rows: number;
  readonly keys: number;
  readonly digest: string;
  /** Rows by group path. */
  readonly groups: Counts;
}

/** Under `--key '*'`, the table gains this column, which is a hash of all the others, and is its key. */
export const ROW_HASH = 'balise_row_hash';

export function isWholeRowKey(key: readonly string[] | undefined): boolean {
  return key?.length === 1 && (key[0] === '*' || key[0] === ROW_HASH);
}

/** A table's columns, less the one that Balise may have added to its dumps. */
export function dumpedColumns({ settings, columns }: Shape): readonly string[] {
  return isWholeRowKey(settings.key) ? columns.filter((name) => name !== ROW_HASH) : columns;
}

export function sameKey(a: Pick<Shape, 'settings'>, b: Pick<Shape, 'settings'>): boolean {
  return sameNames(a.settings.key, b.settings.key);
}

/** Whether a file of one table's rows could be a file of the other's. Readers take one file's footer for all. */
export function sameShape(a: Shape, b: Shape): boolean {
  return sameKey(a, b) && sameNames(a.columns, b.columns) && a.settings.duplicates === b.settings.duplicates;
}
