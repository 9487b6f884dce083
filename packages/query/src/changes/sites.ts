import { addressColumns, groupAt, groupPathOf, meaningOf, presetOf, type Group, type Shape } from '#core';

/** Where an address is said to be. */
export type Site = readonly [commune: string, street: string, house: string];

/** Gives a key's site. Null for a row with no street, and for data that are not addresses. */
export function siteReader(shape: Shape): (group: Group | null) => Site | null {
  const [meaning, { street, house }] = [meaningOf(shape.settings), addressColumns(shape.columns)];
  if (street.length === 0 || !presetOf(shape)) return () => null;
  return (group) => {
    const name = group?.table.values(group.start, street)[0] ?? null;
    if (group === null || name === null) return null;
    const commune = groupAt(groupPathOf(meaning, group.table, group.start) ?? '', -1);
    return [commune.toUpperCase(), name, group.table.values(group.start, house).join(' ').trim()];
  };
}
