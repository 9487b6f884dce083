import {
  differenceOf,
  keyText,
  mapRows,
  meaningOf,
  oldValues,
  subjectOf,
  type Change,
  type Operation,
  type Row,
  type Shape,
} from '#core';
import { metresOf } from './change-filter.js';

/** A change as programs are given it. */
export interface ChangeRecord {
  readonly operation: Operation;
  /** A composite key's values are joined by commas. */
  readonly key: string;
  /** The new row, or the old one of a DELETE. */
  readonly row: Row;
  /** All of them, if the key has several. */
  readonly rows?: readonly Row[];
  /** An UPDATE's changed columns with their old values; all the old rows, if the key has or had several. */
  readonly previous: Row | readonly Row[] | null;
  /** How far an UPDATE or a recoding moved the address. */
  readonly metres: number | null;
}

/** Of one row's old values, `previous` has only those of the `compared` columns. */
export function recordOf(
  change: Change,
  { settings, columns }: Shape,
  compared: readonly string[] = columns,
): ChangeRecord {
  const subject = subjectOf(change);
  const rows = mapRows(subject, (table, row) => table.row(row, columns));
  return {
    operation: change.operation,
    key: keyText(subject.key, settings.key.length),
    row: rows[0],
    ...(rows.length > 1 ? { rows } : {}),
    previous: oldValues(differenceOf(change, compared), columns),
    metres: metresOf(meaningOf(settings), change),
  };
}
