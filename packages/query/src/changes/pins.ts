import {
  addressColumns,
  cellText,
  changedNames,
  groupAt,
  groupNameColumnOf,
  meaningOf,
  positionOf,
  subjectOf,
  type Change,
  type GroupPath,
  type Key,
  type Meaning,
  type Position,
  type Shape,
} from '#core';
import type { Kind } from '#core/display';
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
  /** Its site before and after, if they differ. A sketch counts these by street, and keeps none. */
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

function pinOf(meaning: Meaning, change: Change): Pin {
  const { key, table, start } = subjectOf(change);
  const at = positionOf(meaning, table, start);
  if (change.operation !== 'UPDATE') return { key, kind: change.after ? 'inserted' : 'deleted', at };
  const moved = movedFrom(positionOf(meaning, change.before.table, change.before.start), at);
  return { key, kind: moved.from ? 'moved' : 'updated', at, ...moved };
}

/** `paths` has the group of each change. */
export function pinsOf(shape: Shape, changes: readonly Change[], paths: readonly GroupPath[]): Pinned {
  const meaning = meaningOf(shape.settings);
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
  const [siteOf, labelled] = [siteReader(shape), Object.values(addressColumns(shape.columns)).flat()];
  const pins = changes.map((change): Pin => {
    const { before, after } = change;
    const isSame = before && after && changedNames(before, after, labelled).length === 0;
    return isSame === true
      ? pinOf(meaning, change)
      : { ...pinOf(meaning, change), sites: [siteOf(before), siteOf(after)] };
  });
  return { pins, names: [...names] };
}
