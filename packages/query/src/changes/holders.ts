import { identityOf, mapRows, type Change, type Meaning, type Slice } from '#core';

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
