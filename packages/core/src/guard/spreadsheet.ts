import { mapRows, Table, wholeOf } from '../rows/table.js';

// Keeps a spreadsheet from running a table's text as formulas.

const NUMBER = /^[+-]?\d+([.,]\d+)?(e[+-]?\d+)?$/i;

/** Text that a spreadsheet shows rather than runs. A number keeps its sign. */
export function defuseFormula(text: string): string {
  return /^(\s*[=+\-@＝＋－＠]|[\t\r\n])/.test(text) && !NUMBER.test(text) ? `'${text}` : text;
}

export function withFormulasDefused(table: Table): Table {
  return Table.of(
    table.names,
    mapRows(wholeOf(table), (_, row) => table.values(row).map((value) => value && defuseFormula(value))),
  );
}
