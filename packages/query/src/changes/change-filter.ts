import {
  BaliseError,
  changedNames,
  findName,
  mapRows,
  metresMoved,
  positionOf,
  selectionOf,
  selector,
  type Change,
  type Group,
  type GroupOptions,
  type Meaning,
} from '#core';

/** A change passes if it passes each filter given. It is in a group if its old row or its new one is. */
export interface ChangeFilter extends GroupOptions {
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

export function metresOf(meaning: Meaning, { before, after }: Change): number | null {
  return (
    before &&
    after &&
    metresMoved(positionOf(meaning, before.table, before.start), positionOf(meaning, after.table, after.start))
  );
}

export function matcher(meaning: Meaning, { column, moved, ...groups }: ChangeFilter): (change: Change) => boolean {
  const selection = selectionOf(groups);
  const isSelected = selector(meaning, selection);
  const isThere = (group: Group | null): boolean => group !== null && mapRows(group, isSelected).includes(true);
  const columns = column === undefined ? null : [column];
  return (change) => {
    const { before, after } = change;
    if (selection.length > 0 && !isThere(after) && !isThere(before)) return false;
    if (columns !== null && !(before && after && changedNames(before, after, columns).length > 0)) return false;
    if (moved === undefined) return true;
    const metres = metresOf(meaning, change) ?? 0;
    return metres > 0 && metres >= moved;
  };
}
