import { findName, sameNames } from '../columns.js';
import { cellText, sameCell } from '../rows/column.js';
import type { Slice, Table } from '../rows/table.js';

/** A column that a field may be read from. */
export interface FieldSource {
  readonly column: string;
  /** Takes the value out of a cell that holds more. Null if it is not there. */
  readonly read?: (cell: string) => string | null;
  /** The same as SQL, for an identity or a coordinate. */
  readonly readSql?: (cell: string) => string;
  /** It is a source only for the rows that have this number in this column. */
  readonly onlyIf?: { readonly column: string; readonly is: `${number}` };
}

/** Something that a row has, such as its group. The first of its sources whose cell is not empty gives its value. */
export interface Field {
  readonly name: string;
  readonly sources: readonly FieldSource[];
  /** Turns a value as people type it into upper-case code, and refuses one that cannot be. With none, values are exact. */
  readonly codeOf?: (typed: string) => string;
  /** Present if a value is the start of its cell, in any case. Like `codeOf`, and refuses a code that starts others too. */
  readonly prefixOf?: (typed: string) => string;
  /** For a group that is known by a code, where its rows give its name. */
  readonly title?: Field;
}

export function fieldOf(column: string): Field {
  return { name: column, sources: [{ column }] };
}

export function valueOf({ sources }: Field, table: Table, row: number): string | null {
  for (const { column, read, onlyIf } of sources) {
    if (onlyIf && cellText(table.column(onlyIf.column), row) !== onlyIf.is) continue;
    const cell = cellText(table.column(column), row);
    if (cell !== null) return read ? read(cell) : cell;
  }
  return null;
}

/** A field's value as SQL, for a table with these columns. `cellSql` gives a column's text. Null if no column can give it. */
export function fieldSql(
  { sources }: Field,
  columns: readonly string[],
  cellSql: (column: string) => string,
): string | null {
  const values = sources.flatMap(({ column, readSql, onlyIf }) => {
    const [name, condition] = [findName(columns, column), onlyIf && findName(columns, onlyIf.column)];
    if (name === undefined) return [];
    const value = readSql?.(cellSql(name)) ?? cellSql(name);
    if (onlyIf === undefined) return value;
    return condition === undefined ? [] : `CASE WHEN ${cellSql(condition)} = '${onlyIf.is}' THEN ${value} END`;
  });
  return values.length === 0 ? null : `coalesce(${values.join(', ')})`;
}

/** The first of these columns that the field can be read from, as it is spelt there. */
export function columnOf({ sources }: Field, columns: readonly string[]): string | undefined {
  return sources.map(({ column }) => findName(columns, column)).find((name) => name !== undefined);
}

/** Skips the rows after `row` that plainly have the same value. */
export function endOfValue({ sources }: Field, { table, end }: Slice, row: number): number {
  const column = sources.map((source) => table.column(source.column)).find(({ data }) => data.length > 0);
  if (column === undefined) return end;
  let next = row + 1;
  // Under an empty cell, the next source has the value.
  if (sources.length > 1 && column.offsets[row] === column.offsets[row + 1]) return next;
  while (next < end && sameCell(column, row, column, next)) next++;
  return next;
}

/** Whether two lists of fields are read from the same columns. */
export function sameFields(a: readonly Field[], b: readonly Field[]): boolean {
  const columnsOf = ({ sources }: Field): string[] => sources.map(({ column }) => column);
  return a.length === b.length && a.every((field, i) => sameNames(columnsOf(field), columnsOf(b[i])));
}
