import {
  findName,
  identityOf,
  mapRows,
  type Change,
  type ChangeTable,
  type Group,
  type Meaning,
  type Slice,
} from '#core';

/** The identities of a key's rows, sorted. A key that repeats may have several. */
export function identitiesOf(meaning: Meaning, rows: Slice | null): string[] {
  if (rows === null) return [];
  const ids = mapRows(rows, (table, row) => identityOf(meaning, table, row)).filter((id) => id !== null);
  return ids.length > 1 ? [...new Set(ids)].sort() : ids;
}

/** The identities that a change takes from its key, and those that it brings. */
export interface Handover {
  readonly left: readonly string[];
  readonly came: readonly string[];
}

/** Null if the key keeps its holder, or if no row has an identity. An UPDATE that replaces the identity has both sides. */
export function handoverOf(meaning: Meaning, { before, after }: Change): Handover | null {
  const [left, came] = [identitiesOf(meaning, before), identitiesOf(meaning, after)];
  return left.length + came.length === 0 || left.some((id) => came.includes(id)) ? null : { left, came };
}

/** Those of some keys' changes that bring a row to its key, or take one from it. Most updates do neither. */
export function comingsAndGoings(meaning: Meaning, changes: ChangeTable, groups: readonly Group[]): Change[] {
  // Old values are costly to read, and a look at their bytes mostly shows that none is an identity's.
  const { data } = changes.stored.column('previous');
  const sources = (meaning.identity?.sources ?? []).flatMap(({ column, onlyIf }) => [column, onlyIf?.column ?? column]);
  const mayHandOver = sources.some((column) => {
    const name = findName(changes.rows.names, column);
    return name !== undefined && data.includes(JSON.stringify(name));
  });
  return groups
    .filter(({ start }) => mayHandOver || changes.operation(start) !== 'UPDATE')
    .map((group) => changes.change(group))
    .filter((change) => change.operation !== 'UPDATE' || handoverOf(meaning, change) !== null);
}
