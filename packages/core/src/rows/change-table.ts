import { isOneToOne, type Change, type Operation } from './change.js';
import { cellText, ColumnBuilder, LENGTH_BYTES, type Column } from './column.js';
import type { Difference } from './difference.js';
import type { Group } from './group.js';
import { OldValuesWriter } from './old-values.js';
import { mapRows, Table, type Row } from './table.js';

/**
 * A change table has the source's columns, then:
 *
 *     operation   INSERT and UPDATE rows are the new rows, DELETE rows the old ones.
 *     previous    On an UPDATE, JSON: an object of the changed columns' old values. If the key has or had several
 *                 rows, an array of all its old rows instead, on the first of its new rows.
 *
 * A source column named like one of those two, or like the partition column `day`, gains a leading underscore.
 */
const OPERATION = 'operation';
const PREVIOUS = 'previous';
const WORDS = { INSERT: Buffer.from('INSERT'), UPDATE: Buffer.from('UPDATE'), DELETE: Buffer.from('DELETE') };
const RESERVED = /^_*(operation|previous|day)$/i;

export function escapeName(name: string): string {
  return RESERVED.test(name) ? `_${name}` : name;
}

export function changeTableNames(names: readonly string[]): string[] {
  return [...names.map(escapeName), OPERATION, PREVIOUS];
}

/** What `previous` holds; null but for an UPDATE. */
export function oldValues(difference: Difference, names: readonly string[]): Row | Row[] | null {
  const { old, changed } = difference;
  if (old === null) return null;
  return isOneToOne(old, difference)
    ? old.table.row(old.start, changed)
    : mapRows(old, (table, row) => table.row(row, names));
}

export function toChangeTable(differences: readonly Difference[], names: readonly string[]): Table {
  const rows = Table.concat(names, differences);
  const operation = new ColumnBuilder(rows.length);
  const previous = new ColumnBuilder(rows.length);
  const writer = new OldValuesWriter();
  differences.forEach((difference) => {
    const { old, changed, start, end } = difference;
    const word = WORDS[difference.operation];
    for (let row = start; row < end; row++) {
      operation.addBytes(word, 0, word.length);
      if (old === null || row > start) previous.addBytes(word, 0, 0);
      else if (isOneToOne(old, difference)) writer.addTo(previous, old, changed);
      else previous.addText(JSON.stringify(oldValues(difference, names)));
    }
  });
  const columns = [...rows.select(names), operation.build(), previous.build()];
  return Table.ofColumns(changeTableNames(names), rows.length, columns);
}

/** A change table as it is read back. */
export class ChangeTable {
  /** The source's columns, under their own names. */
  readonly rows: Table;
  #old: { readonly previous: readonly (Row | Row[] | null)[]; readonly rows: Table } | undefined;

  constructor(readonly stored: Table) {
    const escaped = stored.names.slice(0, -2);
    const names = escaped.map((name) => (RESERVED.test(name) ? name.slice(1) : name));
    this.rows = new Table(names, stored.length, (position) => stored.column(escaped[position]));
  }

  operation(row: number): Operation {
    const { data, offsets } = this.stored.column(OPERATION);
    const initial = data[offsets[row] + LENGTH_BYTES];
    return initial === WORDS.UPDATE[0] ? 'UPDATE' : initial === WORDS.INSERT[0] ? 'INSERT' : 'DELETE';
  }

  /** The change that a key's rows stand for. */
  change(group: Group): Change {
    const operation = this.operation(group.start);
    if (operation === 'INSERT') return { operation, before: null, after: group };
    if (operation === 'DELETE') return { operation, before: group, after: null };
    const { key, start, end } = group;
    const { names } = this.rows;
    const old = (this.#old ??= this.#readPrevious());
    const previous = old.previous[start];
    if (!Array.isArray(previous)) return { operation, before: { key, table: old.rows, start, end }, after: group };
    const table = Table.of(
      names,
      previous.map((row) => names.map((name) => row[name])),
    );
    return { operation, before: { key, table, start: 0, end: table.length }, after: group };
  }

  /** The rows as they were before their UPDATE. A column that no UPDATE changed is shared with the new rows. */
  #readPrevious(): { previous: (Row | Row[] | null)[]; rows: Table } {
    const { names, length } = this.rows;
    const column = this.stored.column(PREVIOUS);
    const previous = Array.from(
      { length },
      (_, row) => JSON.parse(cellText(column, row) ?? 'null') as Row | Row[] | null,
    );
    const changed = new Set<string>();
    previous.forEach((values) => Object.keys(values ?? {}).forEach((name) => changed.add(name)));
    const oldColumn = (name: string): Column => {
      const current = this.rows.column(name);
      if (!changed.has(name)) return current;
      const builder = new ColumnBuilder(length);
      previous.forEach((values, row) => {
        const end = current.offsets[row + 1];
        if (values !== null && !Array.isArray(values) && Object.hasOwn(values, name))
          builder.addText(values[name] ?? '');
        else builder.addBytes(current.data, Math.min(current.offsets[row] + LENGTH_BYTES, end), end);
      });
      return builder.build();
    };
    return { previous, rows: new Table(names, length, (position) => oldColumn(names[position])) };
  }
}
