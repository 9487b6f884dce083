import {
  BaliseError,
  changedNames,
  checkSelection,
  findName,
  formatList,
  hasPosition,
  mapRows,
  meaningOf,
  metresMoved,
  positionOf,
  selectionOf,
  selector,
  type Change,
  type Group,
  type GroupOptions,
  type Meaning,
  type Selection,
  type Shape,
} from '#core';

/** A change passes if it passes each filter given. It is in a group if its old row or its new one is. */
export interface ChangeFilter extends GroupOptions {
  /** It is an update of that column. */
  readonly column?: string;
  /** It is an update that moves the row by that many metres or more. */
  readonly moved?: number;
}

export interface CheckedFilter extends Pick<ChangeFilter, 'column' | 'moved'> {
  readonly selection: Selection;
}

/** Refuses a filter that cannot apply to a table, since it would read as "no changes". */
export function checkFilter(filter: ChangeFilter, shape: Shape): CheckedFilter {
  const [{ column, moved }, { settings, columns }] = [filter, shape];
  if (column !== undefined && findName(columns, column) === undefined) {
    throw new BaliseError(
      'USAGE',
      `There is no column ${JSON.stringify(column)}.`,
      `Choose one of ${formatList(columns)}.`,
    );
  }
  if (moved !== undefined && !(moved >= 0))
    throw new BaliseError('USAGE', `--moved cannot be ${moved}.`, 'Give a number of metres.');
  if (moved !== undefined && !hasPosition(meaningOf(settings), columns)) {
    throw new BaliseError(
      'USAGE',
      'This data has no position, so --moved cannot apply.',
      'Leave it out, or name the longitude and the latitude as the `position` of a profile.',
    );
  }
  return { selection: checkSelection(shape, selectionOf(filter)), column, moved };
}

export function metresOf(meaning: Meaning, { before, after }: Change): number | null {
  return (
    before &&
    after &&
    metresMoved(positionOf(meaning, before.table, before.start), positionOf(meaning, after.table, after.start))
  );
}

export function matcher(meaning: Meaning, { column, moved, selection }: CheckedFilter): (change: Change) => boolean {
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
