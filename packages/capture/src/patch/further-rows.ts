import {
  applyEdits,
  compareRows,
  concatAll,
  editsByFile,
  netOf,
  groupsIn,
  inParallel,
  mayChangeRows,
  overlay,
  rowCount,
  sliceOf,
  sum,
  Table,
  wholeOf,
  type Difference,
  type Edits,
  type Key,
  type KeyRange,
  type Shape,
} from '#core';
import { encodeChanges, furtherShape, readTable, type DataFile, type Files, type FurtherSummary } from '#store';

export interface FurtherEdit extends Shape {
  readonly range: KeyRange;
  /** The files of further rows that the range touches, in order. */
  readonly storedFurther: readonly DataFile[];
  /** Today's columns, then yesterday's that are gone. */
  readonly comparedColumns: readonly string[];
}

/** What a range's edits add to the count and to the digest of the further rows, and the changes that do so. */
export interface FurtherChanges extends FurtherSummary {
  readonly changes: readonly DataFile[];
  /** The rows that stay though the dump does not have them. */
  readonly spared: number;
}

/**
 * Compares a range's further rows with the stored ones. Those of `sparedKeys` stay, like their first rows. No file of rows
 * is rewritten here: further rows are sparse, so many ranges share one file.
 */
export async function findFurtherChanges(
  files: Files,
  { range, storedFurther, settings, columns, comparedColumns }: FurtherEdit,
  edits: Edits,
  sparedKeys: ReadonlySet<Key>,
): Promise<FurtherChanges> {
  const { key } = settings;
  const compareFile = async ([i, own]: [number, Edits]): Promise<{ found: Difference[]; spared: number }> => {
    const file = mayChangeRows(own) ? storedFurther.at(i) : undefined;
    const before = file ? [sliceOf(await readTable(files.store, file), key, range)] : [];
    const groups = sparedKeys.size > 0 ? before.flatMap((slice) => groupsIn(slice, key)) : [];
    const spared = groups.filter((group) => sparedKeys.has(group.key));
    const dumped = applyEdits(before, own, key);
    const after = spared.length === 0 ? dumped : overlay([[wholeOf(Table.concat(columns, spared))], dumped], key);
    return { found: compareRows(before, after, key, comparedColumns), spared: rowCount(spared) };
  };
  const byFile = await inParallel([...editsByFile(edits, key, storedFurther).entries()], compareFile);
  const found = concatAll(byFile.map((each) => each.found));
  const shape = furtherShape({ settings, columns: comparedColumns });
  const { rows, digest } = netOf(found, comparedColumns);
  const encoded = found.length === 0 ? [] : encodeChanges(shape, found, files.sizes.fileRows);
  return { rows, digest, changes: await files.saveChanges(encoded), spared: sum(byFile, ({ spared }) => spared) };
}
