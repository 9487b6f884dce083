import {
  append,
  BaliseError,
  cellText,
  compareText,
  filterGroup,
  groupsIn,
  groupsOf,
  joinNeighbours,
  keyText,
  lackingNames,
  mapRows,
  meaningOf,
  overlay,
  selector,
  sortRows,
  storedSelection,
  Table,
  Tombstones,
  wholeOf,
  type Key,
  type KeyRange,
  type Shape,
  type Slice,
} from '#core';
import type { Storage } from '#storage';
import { readTable, type ChangeOnly, type DataFile } from '#store';
import { meaningOfMarker } from './markers.js';

/** What the rows of a change-only file asked for. */
export interface ChangeOnlyCounts {
  readonly keys: number;
  /** The keys that it deletes, stored or not. */
  readonly deletes: number;
  /** The first marker, in key order, that may or may not be a delete. */
  readonly unknown: { readonly marker: string; readonly key: Key } | null;
}

export interface ChangeOnlyEdits {
  /** Sorted: each key's new rows, or its tombstone. */
  readonly rows: readonly Slice[];
  /** The tombstones of the keys whose further rows go too. */
  readonly further: readonly Slice[];
  /** The lowest key that has several rows after its last delete. */
  readonly repeated: Key | null;
  readonly counts: ChangeOnlyCounts;
}

/** The range of the table that the changes are laid over. */
export interface ChangeOnlyTarget extends Shape {
  readonly range: KeyRange;
  readonly stored: readonly DataFile[];
}

/** What the file does to one key. Each slice is one row. */
interface KeyChanges {
  readonly key: Key;
  readonly firstRow: Slice;
  readonly wasDeleted: boolean;
  /** Its rows after its last delete, in file order. */
  readonly upserts: readonly Slice[];
}

function changesByKey(
  tables: readonly Table[],
  key: readonly string[],
  changeOnly: ChangeOnly,
): { changes: KeyChanges[]; unknown: ChangeOnlyCounts['unknown'] } {
  const rowsByKey = new Map<Key, Slice[]>();
  for (const group of tables.flatMap((table) => groupsOf(table, key)))
    for (let row = group.start; row < group.end; row++)
      append(rowsByKey, group.key, { table: group.table, start: row, end: row + 1 });

  let unknown: ChangeOnlyCounts['unknown'] = null;
  const markerOf = ({ table, start }: Slice): string =>
    changeOnly.opColumn === null ? '' : (cellText(table.column(changeOnly.opColumn), start) ?? '').trim().toUpperCase();
  const hasOnlyKey = ({ table, start }: Slice): boolean =>
    lackingNames(table.names, [...key, changeOnly.opColumn ?? '']).every(
      (name) => cellText(table.column(name), start) === null,
    );
  const changes = [...rowsByKey]
    .sort(([a], [b]) => compareText(a, b))
    .map(([own, rows]): KeyChanges => {
      const meanings = rows.map((row) => meaningOfMarker(markerOf(row), changeOnly, () => hasOnlyKey(row)));
      if (meanings.includes('unknown')) unknown ??= { marker: markerOf(rows[meanings.indexOf('unknown')]), key: own };
      const lastDelete = meanings.lastIndexOf('delete');
      return { key: own, firstRow: rows[0], wasDeleted: lastDelete >= 0, upserts: rows.slice(lastDelete + 1) };
    });
  return { changes, unknown };
}

/** The stored rows of some sorted keys. Only the files that may hold one are read. */
async function storedRowsOf(store: Storage, keys: readonly Key[], target: ChangeOnlyTarget): Promise<Map<Key, Slice>> {
  const [wanted, found] = [new Set(keys), new Map<Key, Slice>()];
  for (const file of target.stored.filter(({ first, last }) => keys.some((key) => first <= key && key <= last)))
    for (const group of groupsOf(await readTable(store, file), target.settings.key))
      if (wanted.has(group.key)) found.set(group.key, group);
  return found;
}

function storedValue(stored: Slice | undefined, column: string, key: Key, { settings }: Shape): string | null {
  const values = new Set(stored && mapRows(stored, (table, row) => cellText(table.column(column), row)));
  if (values.size <= 1) return [...values].at(0) ?? null;
  throw new BaliseError(
    'DUPLICATE_KEY',
    `The change-only file gives no ${column} for the key ${JSON.stringify(keyText(key, settings.key.length))}, whose stored rows differ in that column.`,
    'Under --duplicates keep, give such a key’s rows whole.',
  );
}

/** The rows that the keys have once the file is applied. A cell that a row does not give keeps its earlier value. */
async function newRowsOf(
  store: Storage,
  changes: readonly KeyChanges[],
  tables: readonly Table[],
  { partial }: ChangeOnly,
  target: ChangeOnlyTarget,
): Promise<Table> {
  const { settings, columns } = target;
  const keepsAll = settings.duplicates === 'keep';
  const lacking = new Map(tables.map((table) => [table, lackingNames(columns, table.names)]));
  if (!partial && [...lacking.values()].flat().length === 0)
    return Table.concat(
      columns,
      changes.flatMap(({ upserts }) => (keepsAll ? upserts : upserts.slice(-1))),
    );

  const keys = changes.filter(({ wasDeleted }) => !wasDeleted).map(({ key }) => key);
  const stored = await storedRowsOf(store, keys, target);
  const gives = ({ table, start }: Slice, column: string): boolean =>
    partial ? cellText(table.column(column), start) !== null : lacking.get(table)?.includes(column) === false;
  const laidOver = (key: Key, rows: readonly Slice[]): (string | null)[] =>
    columns.map((column) => {
      const giver = rows.findLast((row) => gives(row, column));
      return giver
        ? cellText(giver.table.column(column), giver.start)
        : storedValue(stored.get(key), column, key, target);
    });
  const values = changes
    .filter(({ upserts }) => upserts.length > 0)
    .flatMap(({ key, upserts }) => (keepsAll ? upserts.map((row) => laidOver(key, [row])) : [laidOver(key, upserts)]));
  return Table.of(columns, values);
}

function tombstonesOf(changes: readonly KeyChanges[], key: readonly string[]): Slice[] {
  const firstRows = changes.map(({ firstRow }) => firstRow);
  return changes.length === 0 ? [] : [wholeOf(Tombstones.over(Table.concat(key, firstRows), key))];
}

/**
 * Turns the rows of change-only files into edits. Each table is sorted by key, and within a key is in file order. A key
 * is deleted if it is left with no row, or with none in the groups that are stored.
 */
export async function editsOfChangeOnly(
  store: Storage,
  tables: readonly Table[],
  changeOnly: ChangeOnly,
  target: ChangeOnlyTarget,
): Promise<ChangeOnlyEdits> {
  const { settings, range } = target;
  const { key, reading } = settings;
  const { changes, unknown } = changesByKey(tables, key, changeOnly);
  const isWanted = selector(meaningOf(settings), storedSelection(reading));
  const groups = sortRows(await newRowsOf(store, changes, tables, changeOnly, target), key, range, true)
    .rows.flatMap((slice) => groupsIn(slice, key))
    .flatMap((group) => filterGroup(group, isWanted) ?? []);
  const staying = new Set(groups.map((group) => group.key));
  const leaving = changes.filter((each) => !staying.has(each.key));
  return {
    rows: overlay([tombstonesOf(leaving, key), joinNeighbours(groups)], key),
    further: tombstonesOf(
      changes.filter((each) => each.wasDeleted || !staying.has(each.key)),
      key,
    ),
    repeated: changes.find(({ upserts }) => upserts.length > 1)?.key ?? null,
    counts: { keys: changes.length, deletes: leaving.length, unknown },
  };
}
