import {
  groupAt,
  meaningOf,
  sameGroups,
  selectedFields,
  type GroupPath,
  type Meaning,
  type Place,
  type Selection,
  type Shape,
} from '#core';
import type { Store } from '#store';

/** The values of a selection that none of these group paths has. */
export function absentGroups(meaning: Meaning, selection: Selection, paths: readonly GroupPath[]): Place[] {
  return selectedFields(meaning, selection).flatMap((field, i) => {
    const [[name, values], level] = [selection[i], meaning.groups.indexOf(field)];
    const present = new Set(
      paths.map((path) => groupAt(path, level)).map((value) => (field.codeOf ? value.toUpperCase() : value)),
    );
    // Rows with no group have no path.
    return values.filter((value) => value !== '' && !present.has(value)).map((value) => ({ level: name, value }));
  });
}

/**
 * A mistyped code would read as a place where nothing changed. Only the last day has counts for every group, so that
 * day is asked about the values that no change had.
 */
export function unknownGroups(
  { state }: Store,
  shape: Shape,
  selection: Selection,
  changed: readonly GroupPath[],
): Place[] {
  if (selection.length === 0 || state === null || !sameGroups(state, shape)) return [];
  const meaning = meaningOf(shape.settings);
  if (absentGroups(meaning, selection, changed).length === 0) return [];
  return absentGroups(meaning, selection, [...changed, ...state.groups.map(([path]) => path)]);
}
