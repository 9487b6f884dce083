import { changedNames, groupsOf, isOneToOne, numbersFrom, Table, wholeOf, type ChangeTable, type Slice } from '#core';
import type { CalendarDay, DataFile, Store } from '#store';

// A label comes to a key with an insert, and leaves it with a delete. An update that changes the label does both, and any
// other does neither. So the rows that came say where a label may be, and those that left are all the labels of the past.

export type Direction = 'came' | 'left';

/** A file of changes, with its day and the columns of its key. */
export interface DatedFile extends DataFile {
  readonly date: string;
  readonly key: readonly string[];
}

/** The change files of some days. A day that changes the key first deletes every row, under the key of the day before. */
export async function changeFilesOfDays(store: Store, days: readonly CalendarDay[]): Promise<DatedFile[]> {
  const files: DatedFile[][] = [];
  for (const { date, closing, changes, settings } of await store.allListed(days)) {
    const { before } = store.around(date);
    if (before && closing.length > 0) {
      const { key } = (await store.listed(before)).settings;
      files.push(closing.map((file) => ({ ...file, date, key })));
    }
    files.push(changes.map((file) => ({ ...file, date, key: settings.key })));
  }
  return files.flat().filter(({ rows }) => rows > 0);
}

/** The rows whose label came or left, in key order. `labelled` are the columns of the label, and `names` those to give. */
export function labelMoves(
  changes: ChangeTable,
  { key }: Pick<DatedFile, 'key'>,
  labelled: readonly string[],
  names: readonly string[] = changes.rows.names,
): Record<Direction, Table> {
  const { rows } = changes;
  const moves: Record<Direction, Slice[]> = { came: [], left: [] };
  // A first day is millions of inserts, which need not be looked at one by one.
  if (numbersFrom(0, rows.length - 1).every((row) => changes.operation(row) === 'INSERT'))
    moves.came.push(wholeOf(rows));
  else {
    for (const group of groupsOf(rows, key)) {
      const { before, after } = changes.change(group);
      if (before && after && isOneToOne(before, after) && changedNames(before, after, labelled).length === 0) continue;
      if (before) moves.left.push(before);
      if (after) moves.came.push(after);
    }
  }
  return { came: Table.concat(names, moves.came), left: Table.concat(names, moves.left) };
}
