import {
  cellText,
  filterGroup,
  groupsIn,
  joinNeighbours,
  keyAt,
  meaningOf,
  selector,
  Table,
  Tombstones,
  type Counts,
  type Key,
  type RowTest,
  type Settings,
  type Slice,
} from '#core';
import type { Delta } from '#store';

/** More kinds of operation than this are not counted apart. */
const MOST_OPERATIONS = 20;

/** What the rows of a change-only file asked for. */
export interface DeltaCounts {
  readonly keys: number;
  /** The keys that it deletes, stored or not. */
  readonly deletes: number;
  /** Its rows, by the value of the column of operations. */
  readonly operations: Counts;
}

function operationOf(table: Table, row: number, { opColumn }: Delta): string {
  return opColumn === null ? '' : (cellText(table.column(opColumn), row) ?? '').trim().toUpperCase();
}

/** A delete cancels its key's earlier rows, and is itself cancelled by a later one. A key's rows must be in file order. */
export function sinceLastDelete(table: Table, key: readonly string[], delta: Delta): Table {
  const columns = table.select(key);
  const standing = new Map<Key, number[]>();
  const isDelete = (row: number): boolean => operationOf(table, row, delta) === delta.deleteValue.toUpperCase();
  for (let row = 0; row < table.length; row++) {
    const earlier = standing.get(keyAt(columns, row));
    if (earlier === undefined || isDelete(row) || isDelete(earlier[0])) standing.set(keyAt(columns, row), [row]);
    else earlier.push(row);
  }
  return Table.concat(
    table.names,
    [...standing.values()].flat().map((row) => ({ table, start: row, end: row + 1 })),
  );
}

/**
 * Turns the sorted rows of a change-only file into edits. A key is deleted if none of its rows is left once those that
 * say so are taken out, and those outside the departments that are stored.
 */
export function editsOfDelta(
  rows: readonly Slice[],
  delta: Delta,
  settings: Settings,
): { rows: Slice[]; counts: DeltaCounts } {
  const { key, reading } = settings;
  const isWanted = selector(meaningOf(settings), reading?.department ? [['department', reading.department]] : []);
  const operations = new Map<string, number>();
  const stays: RowTest = (table, row) => {
    const operation = operationOf(table, row, delta);
    if (operations.size < MOST_OPERATIONS || operations.has(operation))
      operations.set(operation, (operations.get(operation) ?? 0) + 1);
    return operation !== delta.deleteValue.toUpperCase() && isWanted(table, row);
  };
  const tombstones = new Map(rows.map(({ table }) => [table, Tombstones.over(table, key)]));
  const groups = rows.flatMap((slice) => groupsIn(slice, key));
  const edits = groups.map(
    (group): Slice =>
      filterGroup(group, stays) ?? {
        ...group,
        table: tombstones.get(group.table) ?? Tombstones.over(group.table, key),
      },
  );
  const deletes = edits.filter(({ table }) => table instanceof Tombstones).length;
  return { rows: joinNeighbours(edits), counts: { keys: groups.length, deletes, operations: [...operations] } };
}
