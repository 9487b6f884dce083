import {
  addressColumns,
  groupAt,
  groupNameColumnOf,
  groupPathOf,
  identityOf,
  meaningOf,
  presetOf,
  type Group,
  type Shape,
} from '#core';

/** Where an address is said to be. */
export interface Site {
  readonly commune: string;
  readonly communeName: string;
  /** Empty if it has none. */
  readonly street: string;
  /** Its number and suffix, however they are spelt. */
  readonly house: string;
  readonly hasId: boolean;
}

/** Tells a street from every other. */
export function streetId({ commune, street }: Pick<Site, 'commune' | 'street'>): string {
  return `${commune} ${street}`;
}

/** Gives a key's site. Null for data that are not addresses. */
export function siteReader(shape: Shape): (group: Group | null) => Site | null {
  const [meaning, columns] = [meaningOf(shape.settings), addressColumns(shape.columns)];
  if (columns.street.length === 0 || !presetOf(shape)) return () => null;
  const nameColumn = groupNameColumnOf(shape);
  return (group) => {
    if (group === null) return null;
    const { table, start } = group;
    return {
      commune: groupAt(groupPathOf(meaning, table, start) ?? '', -1).toUpperCase(),
      communeName: nameColumn === undefined ? '' : (table.values(start, [nameColumn])[0] ?? ''),
      street: table.values(start, columns.street)[0] ?? '',
      house: table
        .values(start, columns.house)
        .join('')
        .toLowerCase()
        .replace(/^0+|\s/g, ''),
      hasId: identityOf(meaning, table, start) !== null,
    };
  };
}
