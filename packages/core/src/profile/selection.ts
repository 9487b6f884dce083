import { foldName } from '../columns.js';
import { BaliseError } from '../errors.js';
import type { Table } from '../rows/table.js';
import { valueOf } from './field.js';
import type { Meaning } from './meaning.js';

/** Some of a table's groups: a row is selected if, for each level named, it has one of the values. */
export type Selection = readonly (readonly [level: string, values: readonly string[]])[];

export type RowTest = (table: Table, row: number) => boolean;

/** The options that select groups. */
export interface GroupOptions {
  readonly department?: string;
  readonly commune?: string;
}

export function selectionOf({ department, commune }: GroupOptions): Selection {
  return Object.entries({ department, commune }).flatMap(([level, value]) =>
    value === undefined ? [] : [[level, [value]]],
  );
}

export function selector({ groups }: Meaning, selection: Selection): RowTest {
  const tests = selection.map(([level, values]): RowTest => {
    const field = groups.find(({ name }) => foldName(name) === foldName(level));
    if (field === undefined) {
      const known = groups.map(({ name }) => name).join(', ');
      throw new BaliseError(
        'USAGE',
        `This data is not grouped by ${level}.`,
        known === '' ? 'Leave that filter out.' : `Its groups are ${known}.`,
      );
    }
    const { codeOf } = field;
    const wanted = new Set(codeOf ? values.map(codeOf) : values);
    return (table, row) => {
      const value = valueOf(field, table, row) ?? '';
      return wanted.has(codeOf ? value.toUpperCase() : value);
    };
  });
  return (table, row) => tests.every((passes) => passes(table, row));
}
