import { overlay } from './align.js';
import type { ChangeTable } from './change-table.js';
import { groupsIn } from './group.js';
import { lowerBound, zoneOf, type Key } from './key.js';
import { cutAtKeys, keyAt, seek } from './row-keys.js';
import { joinNeighbours, Table, type Slice } from './table.js';

/** In sorted rows, a slice of such a table stands for keys that are deleted. It needs only the key's columns. */
export class Tombstones extends Table {
  static over(table: Table, key: readonly string[]): Tombstones {
    return new Tombstones(key, table.length, (position) => table.column(key[position]));
  }
}

/**
 * The keys that some edits speak for. A stored key that they cover, and have no row for, is deleted.
 *
 * - `everything`: they are a whole dump.
 * - `zones`: they are all the rows of those zones, which are sorted.
 * - `keys`: only the keys that they name, as in a day's changes.
 */
export type Coverage =
  | { readonly kind: 'everything' }
  | { readonly kind: 'zones'; readonly zones: readonly Key[]; readonly prefix: number }
  | { readonly kind: 'keys' };

/** What is to be done to a table, whatever it was read from. */
export interface Edits {
  /** Sorted: each key's new rows, or its tombstone. */
  readonly rows: readonly Slice[];
  readonly covers: Coverage;
}

interface KeyBounds {
  readonly first: Key;
  readonly last: Key;
}

export function withoutTombstones(rows: readonly Slice[]): Slice[] {
  return rows.filter(({ table }) => !(table instanceof Tombstones));
}

/** The edits for each of some files, in key order. A new key goes to the file before it. With no file, there is one part. */
export function editsByFile({ rows, covers }: Edits, key: readonly string[], files: readonly KeyBounds[]): Edits[] {
  const cuts = files.slice(1).map(({ first }) => first);
  return cutAtKeys(rows, key, cuts).map((own, i) => {
    if (covers.kind !== 'zones' || files.length === 0) return { rows: own, covers };
    const { zones, prefix } = covers;
    const position = (zone: Key): number => lowerBound(zones.length, (at) => zones[at], zone);
    const [first, last] = [zoneOf(files[i].first, prefix), zoneOf(files[i].last, prefix)];
    return { rows: own, covers: { ...covers, zones: zones.slice(position(first), position(`${last}\0`)) } };
  });
}

export function mayChangeRows({ rows, covers }: Edits): boolean {
  return rows.length > 0 || covers.kind === 'everything' || (covers.kind === 'zones' && covers.zones.length > 0);
}

export function applyEdits(stored: readonly Slice[], { rows, covers }: Edits, key: readonly string[]): Slice[] {
  if (covers.kind === 'everything') return withoutTombstones(rows);
  const kept =
    covers.kind === 'keys' ? stored : stored.flatMap((slice) => withoutZones(slice, key, covers.zones, covers.prefix));
  return withoutTombstones(overlay([kept, rows], key));
}

function withoutZones(
  { table, start, end }: Slice,
  key: readonly string[],
  zones: readonly Key[],
  prefix: number,
): Slice[] {
  const keys = table.select(key);
  const zoneAt = (row: number): Key => zoneOf(keyAt(keys, row), prefix);
  const kept: Slice[] = [];
  let from = start;
  for (const zone of zones) {
    const first = seek(from, end, (row) => zoneAt(row) >= zone);
    if (first > from) kept.push({ table, start: from, end: first });
    from = seek(first, end, (row) => zoneAt(row) > zone);
  }
  return from < end ? [...kept, { table, start: from, end }] : kept;
}

/** Stored changes as edits that make them, or if `reversed` as edits that take them back. */
export function editsOfChanges(changes: ChangeTable, slice: Slice, key: readonly string[], reversed: boolean): Slice[] {
  const tombstones = Tombstones.over(changes.rows, key);
  if (reversed) {
    return joinNeighbours(
      groupsIn(slice, key).map((group) => changes.change(group).before ?? { ...group, table: tombstones }),
    );
  }
  const edits: { table: Table; start: number; end: number }[] = [];
  for (let row = slice.start; row < slice.end; row++) {
    const [last, table] = [edits.at(-1), changes.operation(row) === 'DELETE' ? tombstones : changes.rows];
    if (last?.table === table) last.end++;
    else edits.push({ table, start: row, end: row + 1 });
  }
  return edits;
}
