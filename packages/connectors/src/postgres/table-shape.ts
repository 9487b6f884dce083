import type { TypedColumn } from '#core';
import { quoteColumn } from './postgres.js';

/** The table's columns for one delivery. Those that Balise adds step aside for a source column of their name. */
export interface TableShape {
  readonly key: readonly string[];
  readonly source: readonly string[];
  readonly types: readonly TypedColumn[];
  readonly ordinal: string | null;
  readonly geom: string | null;
  /** All of them, in the order in which they are copied. */
  readonly names: readonly string[];
}

export function columnList(names: readonly (string | null)[]): string {
  return names.flatMap((name) => (name === null ? [] : quoteColumn(name))).join(', ');
}

/** The columns that tell one row from another. */
export function primaryOf({ key, ordinal }: Pick<TableShape, 'key' | 'ordinal'>): string[] {
  return ordinal === null ? [...key] : [...key, ordinal];
}

/** A source column's type, spelt as `format_type` spells it. */
export function sourceTypeOf({ types }: TableShape, name: string): string {
  const type = types.find((each) => each.name === name)?.type.toLowerCase() ?? 'text';
  return type
    .replace(/^double$/, 'double precision')
    .replace(/^timestamp$/, 'timestamp without time zone')
    .replace('decimal', 'numeric');
}
