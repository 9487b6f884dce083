import {
  balColumns,
  cellText,
  groupAt,
  groupPathOf,
  hasCommunes,
  meaningOf,
  positionOf,
  subjectOf,
  type Change,
  type Group,
  type Key,
  type Meaning,
  type Position,
  type Shape,
} from '#core';
import type { Kind } from '#core/display';

/** Where a change is among the keys and on the map, without its values. */
export interface Mark {
  readonly key: Key;
  readonly kind: Kind;
  /** Where the row is, or was last. */
  readonly at: Position | null;
  /** Where it was before, if it moved. */
  readonly from?: Position;
  readonly oldKey?: Key;
}

export interface Marked {
  /** In key order. */
  readonly marks: readonly Mark[];
  /** The name of each commune that has a change, by its code. */
  readonly communes: readonly (readonly [code: string, name: string])[];
}

/** The `from` of a mark. */
export function movedFrom(from: Position | null, to: Position | null): Pick<Mark, 'from'> {
  return from && to && (from[0] !== to[0] || from[1] !== to[1]) ? { from } : {};
}

function markOf(meaning: Meaning, change: Change): Mark {
  const { key, table, start } = subjectOf(change);
  const at = positionOf(meaning, table, start);
  if (change.operation !== 'UPDATE') return { key, kind: change.after ? 'inserted' : 'deleted', at };
  const moved = movedFrom(positionOf(meaning, change.before.table, change.before.start), at);
  return { key, kind: moved.from ? 'moved' : 'updated', at, ...moved };
}

export function marksOf(shape: Shape, changes: readonly Change[]): Marked {
  const meaning = meaningOf(shape.settings);
  const communes = new Map<string, string>();
  const column = hasCommunes(shape) ? balColumns(shape.columns).communeName : undefined;
  const addName = (rows: Group | null): void => {
    if (rows === null || column === undefined) return;
    const code = groupAt(groupPathOf(meaning, rows.table, rows.start) ?? '', -1);
    const name = communes.has(code) ? null : cellText(rows.table.column(column), rows.start);
    if (name !== null) communes.set(code, name);
  };
  for (const change of changes) addName(subjectOf(change));
  return { marks: changes.map((change) => markOf(meaning, change)), communes: [...communes] };
}
