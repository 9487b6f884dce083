import {
  cellText,
  changedNames,
  groupAt,
  groupColumnsOf,
  groupNameColumnOf,
  identityOf,
  meaningOf,
  positionOf,
  presentationOf,
  subjectOf,
  type Change,
  type Group,
  type GroupPath,
  type Key,
  type Position,
  type Shape,
} from '#core';
import type { Kind } from '#core/display';
import { handoverOf } from './holders.js';
import { siteReader, type Site } from './sites.js';

/** Where a change is among the keys and on the map, without its values. */
export interface Pin {
  readonly key: Key;
  readonly kind: Kind;
  /** Where the row is, or was last. */
  readonly at: Position | null;
  /** Where it was before, if it moved. */
  readonly from?: Position;
  readonly oldKey?: Key;
  /** Its site before and after, if it may have changed street or number. A sketch counts these by street, and keeps none. */
  readonly sites?: readonly [before: Site | null, after: Site | null];
}

export interface Pinned {
  /** In key order. */
  readonly pins: readonly Pin[];
  /** The name of each finest group that has a change, by its code. */
  readonly names: readonly (readonly [code: string, name: string])[];
}

/** The `from` of a pin. */
export function movedFrom(from: Position | null, to: Position | null): Pick<Pin, 'from'> {
  return from && to && (from[0] !== to[0] || from[1] !== to[1]) ? { from } : {};
}

/** Gives a change's pin. Where a key has passed to another row, it gives two: one row is deleted, and the other inserted. */
function pinner(shape: Shape): (change: Change) => Pin[] {
  const [meaning, siteOf] = [meaningOf(shape.settings), siteReader(shape)];
  const { label } = presentationOf(shape);
  const idColumns = meaning.identity?.sources.map(({ column }) => column) ?? [];
  const identifying = [...label, ...idColumns, ...groupColumnsOf(meaning, shape.columns)];
  const positionAt = ({ table, start }: Group): Position | null => positionOf(meaning, table, start);
  const gone = (row: Group): Pin => ({
    key: row.key,
    kind: 'deleted',
    at: positionAt(row),
    sites: [siteOf(row), null],
  });
  const added = (row: Group): Pin => ({
    key: row.key,
    kind: 'inserted',
    at: positionAt(row),
    sites: [null, siteOf(row)],
  });
  return (change) => {
    if (change.operation !== 'UPDATE') return [(change.after ? added : gone)(subjectOf(change))];
    const { before, after } = change;
    const at = positionAt(after);
    const moved = movedFrom(positionAt(before), at);
    const pin: Pin = { key: after.key, kind: moved.from ? 'moved' : 'updated', at, ...moved };
    if (!moved.from && changedNames(before, after, label).length === 0) return [pin];
    // With no identity, a row that only moved may be another house.
    if (changedNames(before, after, identifying).length === 0 && identityOf(meaning, after.table, after.start) !== null)
      return [pin];
    const { left = [], came = [] } = handoverOf(meaning, change) ?? {};
    return left.length > 0 && came.length > 0
      ? [gone(before), added(after)]
      : [{ ...pin, sites: [siteOf(before), siteOf(after)] }];
  };
}

/** `paths` has the group of each change. */
export function pinsOf(shape: Shape, changes: readonly Change[], paths: readonly GroupPath[]): Pinned {
  const names = new Map<string, string>();
  const column = groupNameColumnOf(shape);
  const named = new Set<GroupPath>();
  paths.forEach((path, i) => {
    if (column === undefined || named.has(path)) return;
    const { table, start } = subjectOf(changes[i]);
    const name = cellText(table.column(column), start);
    if (name === null) return;
    named.add(path);
    names.set(groupAt(path, -1), name);
  });
  return { pins: changes.flatMap(pinner(shape)), names: [...names] };
}
