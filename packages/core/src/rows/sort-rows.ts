import { foldName } from '../columns.js';
import { cellText, compareCells, sameCell } from './column.js';
import { lowerBound, type Key, type KeyRange } from './key.js';
import { groupsIn } from './group.js';
import { cutAtKeys, keyColumn } from './row-keys.js';
import { joinNeighbours, Table, wholeOf, type Slice } from './table.js';

export interface Sorted {
  readonly rows: readonly Slice[];
  /** The lowest key that came with several rows. */
  readonly repeated: Key | null;
  /** The rows that are not in `rows`, since their key has an earlier one. */
  readonly further: Table;
}

/** Sorts the rows of a range of keys, which come in file order. A key keeps its first row, or with `keepAll` them all. */
export function sortRows(table: Table, key: readonly string[], { from, to }: KeyRange, keepAll: boolean): Sorted {
  const keys = keyColumn(table, key);
  const order: number[] = [];
  for (let row = 0; row < table.length; row++) order.push(row);
  order.sort((a, b) => compareCells(keys, a, keys, b));

  const keyAt = (position: number): Key => cellText(keys, order[position], 'latin1') ?? '';
  const positionOf = (bound: Key): number => lowerBound(order.length, keyAt, bound);
  const end = to === null ? order.length : positionOf(to);
  const rows: { table: Table; start: number; end: number }[] = [];
  let repeated: Key | null = null;
  const further: Slice[] = [];
  for (let position = positionOf(from), next: number; position < end; position = next) {
    const row = order[position];
    for (next = position + 1; next < end && sameCell(keys, row, keys, order[next]); next++) {
      repeated ??= keyAt(position);
      if (!keepAll) further.push({ table, start: order[next], end: order[next] + 1 });
    }
    const last = rows.at(-1);
    if (keepAll && next - position > 1) rows.push(gather(table, order.slice(position, next)));
    else if (last?.table === table && last.end === row) last.end++;
    else rows.push({ table, start: row, end: row + 1 });
  }
  return { rows, repeated, further: Table.concat(table.names, further) };
}

/** One table of sorted rows, with each key's further rows after its first. */
export function withFurtherRows(
  rows: readonly Slice[],
  further: readonly Slice[],
  key: readonly string[],
  names: readonly string[],
): Table {
  const groups = further.flatMap((slice) => groupsIn(slice, key));
  const keysJustAfter = groups.map((group) => `${group.key}\0`);
  return Table.concat(
    names,
    cutAtKeys(rows, key, keysJustAfter).flatMap((upToGroup, i) => [...upToGroup, ...groups.slice(i, i + 1)]),
  );
}

/** A key's rows are a multiset, so they are put in the one order that depends on their values alone. */
function gather(table: Table, rows: number[]): Slice {
  const columns = table.names
    .map(foldName)
    .sort()
    .map((name) => table.column(name));
  // Null is below any text, so a column that is absent and one that is empty give the same order.
  rows.sort((a, b) => {
    const column = columns.find((each) => !sameCell(each, a, each, b));
    return column ? compareCells(column, a, column, b) : 0;
  });
  const joined = joinNeighbours(rows.map((row) => ({ table, start: row, end: row + 1 })));
  return joined.length === 1 ? joined[0] : wholeOf(Table.concat(table.names, joined));
}
