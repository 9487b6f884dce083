import { keyValues, mapRows, positionOf, subjectOf, type Group, type Position, type Row } from '#core';
import type { Batch } from './target.js';

/** A change of one row, for targets that know rows by an id. */
export interface RowChange {
  /** The key; a JSON array of a composite one. Under `--duplicates keep`, then `#` and the row's ordinal. */
  readonly id: string;
  readonly keyValues: readonly string[];
  readonly ordinal: number | null;
  readonly before: Row | null;
  readonly after: Row | null;
  readonly position: Position | null;
}

/** A key's rows are always in the same order, so the nth old row gives way to the nth new one. */
export function rowChanges({ version, columns, meaning, changes }: Batch): RowChange[] {
  const rowsOf = (group: Group | null): Row[] => (group ? mapRows(group, (table, row) => table.row(row, columns)) : []);
  return changes.flatMap((change) => {
    const values = keyValues(subjectOf(change).key, version.key.length);
    const key = values.length === 1 ? values[0] : JSON.stringify(values);
    const [olds, news] = [rowsOf(change.before), rowsOf(change.after)];
    const rows = Array.from({ length: Math.max(olds.length, news.length) }, (_, i) => ({
      id: version.ordinals ? `${key}#${i + 1}` : key,
      keyValues: values,
      ordinal: version.ordinals ? i + 1 : null,
      before: olds.at(i) ?? null,
      after: news.at(i) ?? null,
      position:
        change.after && i < news.length ? positionOf(meaning, change.after.table, change.after.start + i) : null,
    }));
    return rows.length === 1
      ? rows
      : rows.filter(({ before, after }) => JSON.stringify(before) !== JSON.stringify(after));
  });
}
