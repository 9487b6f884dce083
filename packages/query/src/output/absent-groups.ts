import {
  describeSelection,
  groupAt,
  meaningOf,
  sameGroups,
  selectedFields,
  type GroupPath,
  type Meaning,
  type Selection,
  type Shape,
} from '#core';
import type { Store } from '#store';

/** The values of a selection that none of these group paths has, each as a selection of its own. */
export function absentGroups(meaning: Meaning, selection: Selection, paths: readonly GroupPath[]): Selection[] {
  return selectedFields(meaning, selection).flatMap((field, i) => {
    const [[name, values], level] = [selection[i], meaning.groups.indexOf(field)];
    const present = new Set(
      paths.map((path) => groupAt(path, level)).map((value) => (field.codeOf ? value.toUpperCase() : value)),
    );
    // Rows with no group have no path.
    return values.filter((value) => value !== '' && !present.has(value)).map((value): Selection => [[name, [value]]]);
  });
}

/**
 * A mistyped code would read as a place where nothing changed. Only the last day has counts for every group, so it is
 * that day which is asked about the values that no change had.
 */
export function unknownGroups(
  { state }: Store,
  shape: Shape,
  selection: Selection,
  changed: readonly GroupPath[],
): Selection[] {
  if (selection.length === 0 || state === null || !sameGroups(state, shape)) return [];
  return absentGroups(meaningOf(shape.settings), selection, [...changed, ...state.groups.map(([path]) => path)]);
}

export function unknownGroupWarnings(
  store: Store,
  shape: Shape,
  selection: Selection,
  changed: readonly GroupPath[],
): string[] {
  return unknownGroups(store, shape, selection, changed).map(
    (absent) => `No row is in ${describeSelection(absent)} on the last day, ${store.dayAt().date}.`,
  );
}
