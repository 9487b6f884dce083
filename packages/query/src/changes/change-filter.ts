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
  subjectOf,
  type Change,
  type Group,
  type Key,
  type Meaning,
  type Selection,
  type Shape,
} from '#core';
import type { ChangeFilter } from '../jobs.js';

export interface CheckedFilter extends Pick<ChangeFilter, 'column' | 'moved'> {
  readonly selection: Selection;
  /** For the keys that are halves of recodings, whether they pass `column` and `moved`, which their own change cannot tell. */
  readonly verdicts?: readonly (readonly [Key, boolean])[];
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

export function comparesRows({ column, moved }: CheckedFilter): boolean {
  return column !== undefined || moved !== undefined;
}

export function isFarEnough(metres: number | null, moved: number | undefined): boolean {
  return moved === undefined || (metres !== null && metres > 0 && metres >= moved);
}

export function groupSelector(meaning: Meaning, { selection }: CheckedFilter): (group: Group | null) => boolean {
  const isSelected = selector(meaning, selection);
  return (group) => group !== null && (selection.length === 0 || mapRows(group, isSelected).includes(true));
}

export function matcher(meaning: Meaning, filter: CheckedFilter): (change: Change) => boolean {
  const { column, moved } = filter;
  const [isThere, verdicts] = [groupSelector(meaning, filter), new Map(filter.verdicts)];
  const columns = column === undefined ? null : [column];
  return (change) => {
    const { before, after } = change;
    if (!isThere(after) && !isThere(before)) return false;
    const verdict = verdicts.get(subjectOf(change).key);
    if (verdict !== undefined) return verdict;
    if (columns !== null && !(before && after && changedNames(before, after, columns).length > 0)) return false;
    return moved === undefined || isFarEnough(metresOf(meaning, change), moved);
  };
}
