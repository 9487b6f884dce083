import {
  filterGroup,
  groupsIn,
  joinNeighbours,
  meaningOf,
  selector,
  Tombstones,
  type KeyRange,
  type Slice,
} from '#core';
import type { Storage } from '#storage';
import { readSteps, stepsOf, type DataFile, type GroupChoice } from '#store';

/** Another store's files of changes for one day, and the groups to take from them. */
export interface CopiedChanges {
  readonly changes: readonly DataFile[];
  readonly further: readonly DataFile[];
  readonly choice: GroupChoice;
}

/** What some of those files do to a range of keys. A key that is left with no row in the chosen groups is deleted. */
export async function editsOfCopied(
  store: Storage,
  changes: readonly DataFile[],
  choice: GroupChoice,
  key: readonly string[],
  range: KeyRange,
): Promise<readonly Slice[]> {
  const { rows } = await readSteps(
    store,
    { key, base: [], baseShape: null, steps: stepsOf({ changes }, false) },
    range,
  );
  if (choice.selection.length === 0) return rows;
  const isChosen = selector(meaningOf(choice), choice.selection);
  return rows.flatMap((slice) => {
    if (slice.table instanceof Tombstones) return slice;
    const table = Tombstones.over(slice.table, key);
    return joinNeighbours(groupsIn(slice, key).map((group) => filterGroup(group, isChosen) ?? { ...group, table }));
  });
}
