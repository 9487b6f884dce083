import {
  identityOf,
  keyText,
  metresMoved,
  positionOf,
  subjectOf,
  type Change,
  type Key,
  type Meaning,
  type Position,
} from '#core';

/** A row whose key changed, as when communes merge. It shows as a DELETE and an INSERT with one identity. */
export interface Recoding {
  readonly id: string;
  readonly oldKey: string;
  readonly newKey: string;
  readonly metres: number | null;
}

/** A DELETE or an INSERT that may be half of a recoding. */
export interface LooseEnd {
  readonly id: string;
  readonly key: Key;
  readonly left: boolean;
  readonly position: Position | null;
  /** Whether it passed the filter. A recoding counts if either half did. */
  readonly wanted: boolean;
}

export function looseEndOf(meaning: Meaning, change: Change, wanted: boolean): LooseEnd | null {
  if (change.operation === 'UPDATE') return null;
  const { key, table, start } = subjectOf(change);
  const id = identityOf(meaning, table, start);
  return id === null
    ? null
    : { id, key, left: change.operation === 'DELETE', position: positionOf(meaning, table, start), wanted };
}

/** Where one id has several keys, they are paired in order. `ends` are in key order. */
export function pairEnds(ends: readonly LooseEnd[], keyColumns: number): Recoding[] {
  const came = new Map<string, LooseEnd[]>();
  for (const end of ends.toReversed()) if (!end.left) came.set(end.id, (came.get(end.id) ?? []).concat(end));
  return ends.flatMap((old) => {
    const current = old.left ? came.get(old.id)?.pop() : undefined;
    if (current === undefined || !(old.wanted || current.wanted)) return [];
    const [oldKey, newKey] = [old, current].map(({ key }) => keyText(key, keyColumns));
    return { id: old.id, oldKey, newKey, metres: metresMoved(old.position, current.position) };
  });
}
