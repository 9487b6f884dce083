import {
  BaliseError,
  changedNames,
  communeOf,
  findName,
  inDepartment,
  mapRows,
  metresMoved,
  normalCommune,
  positionOf,
  type CellReader,
  type Change,
  type Group,
} from '#core';

/** A change passes if it passes each filter given. */
export interface ChangeFilter {
  /** The old row or the new one is there. */
  readonly department?: string;
  readonly commune?: string;
  /** It is an update of that column. */
  readonly column?: string;
  /** It is an update that moves the address by that many metres or more. */
  readonly moved?: number;
}

/** Just the filter, checked. */
export function checkFilter(
  { department, commune, column, moved }: ChangeFilter,
  columns: readonly string[],
): ChangeFilter {
  if (column !== undefined && findName(columns, column) === undefined) {
    throw new BaliseError(
      'USAGE',
      `There is no column ${JSON.stringify(column)}.`,
      `Choose one of ${columns.join(', ')}.`,
    );
  }
  if (moved !== undefined && !(moved >= 0))
    throw new BaliseError('USAGE', `--moved cannot be ${moved}.`, 'Give a number of metres.');
  return { department, commune, column, moved };
}

export function metresOf({ before, after }: Change): number | null {
  return before && after && metresMoved(positionOf(before.table, before.start), positionOf(after.table, after.start));
}

export function matcher({ department, commune, column, moved }: ChangeFilter): (change: Change) => boolean {
  const places: CellReader<boolean>[] = [];
  if (department !== undefined) places.push(inDepartment(department));
  const code = commune === undefined ? undefined : normalCommune(commune);
  if (code !== undefined) places.push((table, row) => communeOf(table, row)?.toUpperCase() === code);
  const isThere = (group: Group | null): boolean =>
    group !== null && mapRows(group, (table, row) => places.every((passes) => passes(table, row))).includes(true);
  const columns = column === undefined ? null : [column];
  return (change) => {
    const { before, after } = change;
    if (places.length > 0 && !isThere(after) && !isThere(before)) return false;
    if (columns !== null && !(before && after && changedNames(before, after, columns).length > 0)) return false;
    if (moved === undefined) return true;
    const metres = metresOf(change) ?? 0;
    return metres > 0 && metres >= moved;
  };
}
