import { foldName } from '../columns.js';
import { sum } from '../lists.js';
import { taskBytes, taskWords } from '../task-memory.js';
import { cellText, ColumnBuilder, copyBytes, nullColumn, type Column } from './column.js';

/** Text or null, under the source's column names. */
export type Row = Readonly<Record<string, string | null>>;

/** The rows `start` up to `end` of a table. */
export interface Slice {
  readonly table: Table;
  readonly start: number;
  readonly end: number;
}

/** An immutable batch of rows. A column is decoded when first asked for; an absent column is all nulls. */
export class Table {
  readonly #load: (position: number) => Column;
  #positions: Map<string, number> | undefined;
  #nulls: Column | undefined;
  readonly #loaded = new Map<string, Column>();
  readonly #selections = new WeakMap<readonly string[], readonly Column[]>();

  constructor(
    readonly names: readonly string[],
    readonly length: number,
    load: (position: number) => Column,
  ) {
    this.#load = load;
  }

  static of(names: readonly string[], rows: readonly (readonly (string | null)[])[]): Table {
    return new Table(names, rows.length, (position) => ColumnBuilder.of(rows.map((row) => row[position])));
  }

  /** The slices end to end, under `names`. Neighbouring slices are copied as one. */
  static concat(names: readonly string[], slices: readonly Slice[]): Table {
    const joined = joinNeighbours(slices);
    const sources = joined.map(({ table }) => table.select(names));
    const length = rowCount(joined);
    const isWholeTable = joined.length === 1 && length === joined[0].table.length;
    const columns = isWholeTable
      ? sources[0]
      : names.map((_, position) => concatColumn(joined, sources, position, length));
    return Table.ofColumns(names, length, columns);
  }

  /** Like `concat`, but sharing no memory with the tables that the slices are of. */
  static copy(names: readonly string[], slices: readonly Slice[]): Table {
    const joined = Table.concat(names, slices);
    const columns = joined
      .select(names)
      .map(({ data, offsets }) => ({ data: data.length < data.buffer.byteLength ? Buffer.from(data) : data, offsets }));
    return Table.ofColumns(names, joined.length, columns);
  }

  /** A closure keeps alive all that its function's other closures use. Made here, it keeps only the columns. */
  static ofColumns(names: readonly string[], length: number, columns: readonly Column[]): Table {
    return new Table(names, length, (position) => columns[position]);
  }

  column(name: string): Column {
    let column = this.#loaded.get(name);
    if (column === undefined) this.#loaded.set(name, (column = this.#find(name)));
    return column;
  }

  /** Remembered for each `names` array, so that it may be called once a row. */
  select(names: readonly string[]): readonly Column[] {
    let columns = this.#selections.get(names);
    if (columns === undefined) this.#selections.set(names, (columns = names.map((name) => this.column(name))));
    return columns;
  }

  values(row: number, names: readonly string[] = this.names): (string | null)[] {
    return this.select(names).map((column) => cellText(column, row));
  }

  row(row: number, names: readonly string[] = this.names): Row {
    return Object.fromEntries(names.map((name) => [name, cellText(this.column(name), row)]));
  }

  get textBytes(): number {
    return sum(this.select(this.names), ({ data }) => data.length);
  }

  protected positionOf(name: string): number | undefined {
    this.#positions ??= new Map(this.names.map((each, position) => [foldName(each), position] as const).reverse());
    return this.#positions.get(foldName(name));
  }

  #find(name: string): Column {
    const position = this.positionOf(name);
    if (position === undefined) return (this.#nulls ??= nullColumn(this.length));
    return this.names[position] === name ? this.#load(position) : this.column(this.names[position]);
  }
}

export function wholeOf(table: Table): Slice {
  return { table, start: 0, end: table.length };
}

export function rowCount(slices: readonly Slice[]): number {
  return sum(slices, ({ start, end }) => end - start);
}

/** One item for each row of the slice. */
export function mapRows<T>({ table, start, end }: Slice, read: (table: Table, row: number) => T): T[] {
  const items: T[] = [];
  for (let row = start; row < end; row++) items.push(read(table, row));
  return items;
}

export function joinNeighbours(slices: readonly Slice[]): Slice[] {
  const joined: { table: Table; start: number; end: number }[] = [];
  let last: (typeof joined)[number] | undefined;
  slices.forEach(({ table, start, end }) => {
    if (last?.table === table && last.end === start) last.end = end;
    else if (start < end) joined.push((last = { table, start, end }));
  });
  return joined;
}

function concatColumn(joined: Slice[], sources: (readonly Column[])[], position: number, length: number): Column {
  if (joined.length === 1) return viewOfColumn(sources[0][position], joined[0]);
  const offsets = taskWords(length + 1);
  offsets[0] = 0;
  for (let i = 0, row = 0; i < joined.length; row += joined[i].end - joined[i].start, i++) {
    const { start, end } = joined[i];
    const from = sources[i][position].offsets;
    shiftOffsets(from, start, end, offsets[row] - from[start], offsets, row);
  }
  const data = taskBytes(offsets[length]);
  for (let i = 0, at = 0; i < joined.length; i++) {
    const source = sources[i][position];
    at = copyBytes(source.data, source.offsets[joined[i].start], source.offsets[joined[i].end], data, at);
  }
  return { data, offsets };
}

/** It shares the column's bytes, and so keeps them all in memory. */
function viewOfColumn(column: Column, { start, end }: Slice): Column {
  const offsets = taskWords(end - start + 1);
  offsets[0] = 0;
  shiftOffsets(column.offsets, start, end, -column.offsets[start], offsets, 0);
  return { data: column.data.subarray(column.offsets[start], column.offsets[end]), offsets };
}

function shiftOffsets(from: Uint32Array, start: number, end: number, shift: number, to: Uint32Array, at: number): void {
  for (let i = 1; i <= end - start; i++) to[at + i] = from[start + i] + shift;
}
