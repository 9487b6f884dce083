import { parseNumber } from '../numbers.js';
import { mapRows, Table, wholeOf } from '../rows/table.js';

// Keeps a spreadsheet from running a table's text as formulas.

/** Text that a spreadsheet shows rather than runs. A number keeps its sign. */
export function defuseFormula(text: string): string {
  return /^(\s*[=+\-@＝＋－＠]|[\t\r\n])/.test(text) && parseNumber(text) === null ? `'${text}` : text;
}

export function withFormulasDefused(table: Table): Table {
  return Table.of(
    table.names,
    mapRows(wholeOf(table), (_, row) => table.values(row).map((value) => value && defuseFormula(value))),
  );
}
