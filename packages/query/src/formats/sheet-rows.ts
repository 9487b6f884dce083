import { BaliseError, mapRows, plural, typedReader, wholeOf, type SqlType, type Table, type TypedColumn } from '#core';

// Rows as a workbook's XML, one a line. A cell of text is declared as text, so no spreadsheet runs it or turns it into a number.

/** It stands for a row's number, which is known only once the pieces are joined. No XML has it. */
export const ROW_NUMBER = '\x01';

/** Positions among the styles of `workbook.ts`. */
const STYLES = { text: 1, date: 2, timestamp: 3, header: 4 };
const MAX_ROWS = 1_048_575;
const MAX_CELL_LENGTH = 32_767;
/** A spreadsheet keeps this many digits of a number. */
const MAX_DIGITS = 15;
const DAY_MS = 86_400_000;
const EPOCH_MS = Date.UTC(1899, 11, 30);
/** Spreadsheets count earlier days wrongly, or not at all. */
const FIRST_DAY = '1900-03-01';

const ENTITIES: Readonly<Partial<Record<string, string>>> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '\n': '&#10;',
  '\r': '&#13;',
};
// eslint-disable-next-line no-control-regex
const SPECIAL = /[&<>\0-\x08\x0a-\x1f\ufffe\uffff]|_(?=x[\da-f]{4}_)/gi;

function escaped(text: string): string {
  return text.replace(
    SPECIAL,
    (found) => ENTITIES[found] ?? `_x${found.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')}_`,
  );
}

/** `A` for 0, and `AA` for 26. */
function lettersOf(column: number): string {
  return (column < 26 ? '' : lettersOf(Math.floor(column / 26) - 1)) + String.fromCharCode(65 + (column % 26));
}

/** A cell's XML, from just after its reference. */
function textCell(text: string, name: string, style = STYLES.text): string {
  if (text.length <= MAX_CELL_LENGTH)
    return ` s="${style}" t="inlineStr"><is><t xml:space="preserve">${escaped(text)}</t></is></c>`;
  throw new BaliseError(
    'LIMIT_EXCEEDED',
    `A value of the column ${name} has over ${plural(MAX_CELL_LENGTH, 'character')}, which is all that a workbook’s cell holds.`,
    'Choose another format. Nothing was written.',
  );
}

/** The same for a value that has been read as its type. Null if a spreadsheet could not hold it exactly. */
function typedCell(value: string, type: SqlType): string | null {
  if (type === 'BOOLEAN') return ` t="b"><v>${Number(value === 'true')}</v></c>`;
  if (type !== 'DATE' && type !== 'TIMESTAMP')
    return type === 'DOUBLE' || value.replace(/^[-0.]+|\./g, '').length <= MAX_DIGITS ? `><v>${value}</v></c>` : null;
  if (value < FIRST_DAY || /\.\d{3}0*[1-9]/.test(value)) return null;
  const serial = (Date.parse(type === 'DATE' ? value : `${value}Z`) - EPOCH_MS) / DAY_MS;
  return ` s="${type === 'DATE' ? STYLES.date : STYLES.timestamp}"><v>${serial}</v></c>`;
}

function rowXml(cells: readonly (string | null)[], letters: readonly string[]): string {
  const written = cells.map((cell, column) => (cell === null ? '' : `<c r="${letters[column]}${ROW_NUMBER}"${cell}`));
  return `<row r="${ROW_NUMBER}">${written.join('')}</row>\n`;
}

export function headerXml(names: readonly string[]): string {
  return rowXml(
    names.map((name) => textCell(name, name, STYLES.header)),
    names.map((_, column) => lettersOf(column)),
  );
}

/** A value that does not fit its column's type stays text. */
export function rowsXml(table: Table, types: readonly TypedColumn[]): string {
  const letters = table.names.map((_, column) => lettersOf(column));
  const writers = table.names.map((name) => {
    const type = types.find((each) => each.name === name)?.type;
    const read = type && typedReader(type);
    return (text: string): string => {
      const value = read?.(text) ?? null;
      return (type && value !== null ? typedCell(value, type) : null) ?? textCell(text, name);
    };
  });
  const cellsOf = (row: number): (string | null)[] =>
    table.values(row).map((text, column) => text && writers[column](text));
  return mapRows(wholeOf(table), (_, row) => rowXml(cellsOf(row), letters)).join('');
}

export function checkSheetRows(rows: number): void {
  if (rows <= MAX_ROWS) return;
  throw new BaliseError(
    'LIMIT_EXCEEDED',
    `A workbook’s sheet holds ${plural(MAX_ROWS, 'row')} below its header, and there are ${rows}.`,
    'Ask for fewer, as for one group, or choose another format. Nothing was written.',
  );
}
