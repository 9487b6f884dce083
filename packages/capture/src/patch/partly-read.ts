import {
  groupsIn,
  groupsOf,
  joinNeighbours,
  rowCount,
  Tally,
  type Group,
  type Key,
  type Shape,
  type Slice,
} from '#core';
import type { Storage } from '#storage';
import { readTable, type DataFile } from '#store';
import type { ReadEdits } from './edit-source.js';

function rowsByKey(groups: readonly Group[], wanted: ReadonlySet<Key>): Map<Key, number> {
  const tally = new Tally();
  for (const { key, start, end } of groups) if (wanted.has(key)) tally.add(key, end - start);
  return new Map(tally.counts());
}

/**
 * A repeated key that has fewer rows than before, and that an unreadable line may hold, was only partly read. Its rows are
 * left out of the edits, so that it is kept whole, like a key that was not read at all. `stored` are the files of both tables.
 */
export async function withoutPartlyRead(
  store: Storage,
  edits: ReadEdits,
  unread: ReadonlySet<Key>,
  { settings, stored }: Pick<Shape, 'settings'> & { readonly stored: readonly DataFile[] },
): Promise<{ edits: ReadEdits; rowsLeftOut: number }> {
  if (unread.size === 0) return { edits, rowsLeftOut: 0 };
  const [rows, further] = [edits.rows, edits.further].map((slices) =>
    slices.flatMap((slice) => groupsIn(slice, settings.key)),
  );
  const read = rowsByKey([...rows, ...further], unread);
  const keys = [...read.keys()];
  const had = new Tally();
  for (const file of stored.filter(({ first, last }) => keys.some((key) => first <= key && key <= last)))
    for (const [key, count] of rowsByKey(groupsOf(await readTable(store, file), settings.key), unread))
      had.add(key, count);
  const partlyRead = new Set(had.counts().flatMap(([key, count]) => (count > (read.get(key) ?? count) ? [key] : [])));
  const rest = (groups: readonly Group[]): Slice[] => joinNeighbours(groups.filter(({ key }) => !partlyRead.has(key)));
  return {
    edits: { ...edits, rows: rest(rows), further: rest(further) },
    rowsLeftOut: rowCount([...rows, ...further].filter(({ key }) => partlyRead.has(key))),
  };
}
