import {
  BaliseError,
  changedNames,
  checkSelection,
  formatList,
  hasPosition,
  isOneToOne,
  keyText,
  lackingNames,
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
  /** The columns whose differences count. Absent if they all do. */
  readonly compared?: readonly string[];
  /** Present if only some keys count: their texts, and how many columns the key has. */
  readonly only?: { readonly keys: readonly string[]; readonly columns: number };
  /** For the keys that are halves of recodings, whether they pass `column` and `moved`, which their own change cannot tell. */
  readonly verdicts?: readonly (readonly [Key, boolean])[];
}

/** Refuses a filter that cannot apply to a table, since it would read as "no changes". */
export function checkFilter(filter: ChangeFilter, shape: Shape): CheckedFilter {
  const [{ column, moved, ignore = [] }, { settings, columns }] = [filter, shape];
  const unknown = lackingNames(column === undefined ? ignore : [column, ...ignore], columns).at(0);
  if (unknown !== undefined) {
    throw new BaliseError(
      'USAGE',
      `There is no column ${JSON.stringify(unknown)}.`,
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
  const compared = ignore.length > 0 ? lackingNames(columns, ignore) : undefined;
  return { selection: checkSelection(shape, selectionOf(filter)), compared, column, moved };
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

export function groupSelector(meaning: Meaning, { selection, only }: CheckedFilter): (group: Group | null) => boolean {
  const [isSelected, keys] = [selector(meaning, selection), new Set(only?.keys)];
  return (group) =>
    group !== null &&
    (only === undefined || keys.has(keyText(group.key, only.columns))) &&
    (selection.length === 0 || mapRows(group, isSelected).includes(true));
}

/** A key's rows are in the order of all their values, so with some columns left out, the same rows may be in another. */
function differIn(columns: readonly string[], before: Group, after: Group): boolean {
  if (isOneToOne(before, after)) return changedNames(before, after, columns).length > 0;
  const textOf = (rows: Group): string =>
    mapRows(rows, (table, row) => JSON.stringify(table.values(row, columns)))
      .sort()
      .join();
  return textOf(before) !== textOf(after);
}

export function matcher(meaning: Meaning, filter: CheckedFilter): (change: Change) => boolean {
  const { column, moved, compared } = filter;
  const [isThere, verdicts] = [groupSelector(meaning, filter), new Map(filter.verdicts)];
  const columns = column === undefined ? null : [column];
  return (change) => {
    const { before, after } = change;
    if (!isThere(after) && !isThere(before)) return false;
    if (compared && before && after && !differIn(compared, before, after)) return false;
    const verdict = verdicts.get(subjectOf(change).key);
    if (verdict !== undefined) return verdict;
    if (columns !== null && !(before && after && changedNames(before, after, columns).length > 0)) return false;
    return moved === undefined || isFarEnough(metresOf(meaning, change), moved);
  };
}
