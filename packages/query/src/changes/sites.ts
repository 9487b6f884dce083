import {
  addressColumns,
  groupAt,
  groupNameColumnOf,
  groupPathOf,
  meaningOf,
  presetOf,
  type Group,
  type Shape,
} from '#core';

/** Where an address is said to be. */
export interface Site {
  readonly commune: string;
  readonly communeName: string;
  readonly street: string;
  readonly house: string;
}

/** Tells a street from every other. */
export function streetId({ commune, street }: Pick<Site, 'commune' | 'street'>): string {
  return `${commune} ${street}`;
}

/** Gives a key's site. Null for a row with no street, and for data that are not addresses. */
export function siteReader(shape: Shape): (group: Group | null) => Site | null {
  const [meaning, columns] = [meaningOf(shape.settings), addressColumns(shape.columns)];
  if (columns.street.length === 0 || !presetOf(shape)) return () => null;
  const nameColumn = groupNameColumnOf(shape);
  return (group) => {
    const street = group?.table.values(group.start, columns.street)[0] ?? null;
    if (group === null || street === null) return null;
    const { table, start } = group;
    return {
      commune: groupAt(groupPathOf(meaning, table, start) ?? '', -1).toUpperCase(),
      communeName: nameColumn === undefined ? '' : (table.values(start, [nameColumn])[0] ?? ''),
      street,
      house: table.values(start, columns.house).join(' ').trim(),
    };
  };
}
