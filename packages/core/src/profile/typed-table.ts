import { cellText, ColumnBuilder } from '../rows/column.js';
import { Table } from '../rows/table.js';
import { patternOf, type Misfit, type SqlType, type TypedColumn } from './types.js';

// What `typedSql` does in DuckDB, for rows that do not pass through it.

type Reader = (text: string) => string | null;

/** Without a plus sign, needless zeros or a decimal comma, so that it is a JSON number too. */
function plainNumber(text: string): string | null {
  const [, sign, whole, fraction] = /^([+-]?)0*(\d*)[.,]?(\d*?)0*$/.exec(text) ?? [];
  const digits = `${whole || '0'}${fraction ? `.${fraction}` : ''}`;
  return /\d/.test(text) ? `${sign === '-' && digits !== '0' ? '-' : ''}${digits}` : null;
}

function plainInteger(text: string): string | null {
  const digits = plainNumber(text) ?? '';
  return digits.length < 19 || BigInt.asIntN(64, BigInt(digits)) === BigInt(digits) ? digits : null;
}

function plainDouble(text: string): string | null {
  const value = Number(text.replace(',', '.'));
  return Number.isFinite(value) ? String(value) : null;
}

function plainDate(text: string): string | null {
  const [year, month, day] = text.split('-').map(Number);
  // The calendar repeats every 400 years, and Date takes a year under 100 for one of the 1900s.
  const daysInMonth = new Date(Date.UTC(2000 + (year % 400), month, 0)).getUTCDate();
  return year >= 1 && month >= 1 && month <= 12 && day >= 1 && day <= daysInMonth ? text : null;
}

/** In UTC if it has an offset, and otherwise as it is. */
function plainTimestamp(text: string): string | null {
  const day = plainDate(text.slice(0, 10));
  if (day === null) return null;
  const [, minute = '00:00', second = ':00', fraction = '', sign = '+', hours = '00', minutes = '00'] =
    /^.{11}(.{5})(:\d\d)?(\.\d{1,6})?0*(?:Z|([+-])(\d\d):?(\d\d)?)?$/.exec(text) ?? [];
  const utc = new Date(`${day}T${minute}${second}${sign}${hours}:${minutes}`).toISOString();
  return /^(?!0000)\d/.test(utc) ? `${utc.slice(0, 19)}${fraction}` : null;
}

const READERS: Partial<Record<SqlType, Reader>> = {
  BIGINT: plainInteger,
  DOUBLE: plainDouble,
  BOOLEAN: (text) => String(/^[TY1]/.test(text)),
  DATE: plainDate,
  TIMESTAMP: plainTimestamp,
};

/** Gives a value in the one spelling that JSON, DuckDB and PostgreSQL all read. Null if it does not fit. */
export function typedReader(type: SqlType): Reader {
  const [pattern, read] = [new RegExp(`^ *(?:${patternOf(type)}) *$`, 'i'), READERS[type] ?? plainNumber];
  return (text) => (pattern.test(text) ? read(text.trim().toUpperCase()) : null);
}

/** The same rows, with the values of some columns respelt by `typedReader`. */
export function typedTable(table: Table, types: readonly TypedColumn[]): { table: Table; misfits: Misfit[] } {
  const misfits: Misfit[] = [];
  const columns = table.names.map((name) => {
    const [column, typed] = [table.column(name), types.find((each) => each.name === name)];
    if (typed === undefined) return column;
    const read = typedReader(typed.type);
    const cells: (string | null)[] = [];
    let [count, example] = [0, ''];
    let [text, value]: (string | null)[] = [null, null];
    for (let row = 0; row < table.length; row++) {
      const next = cellText(column, row);
      if (next !== text) value = next === null ? null : read(next);
      text = next;
      if (text !== null && value === null && count++ === 0) example = text;
      cells.push(value);
    }
    if (count > 0) misfits.push({ ...typed, count, example });
    return ColumnBuilder.of(cells);
  });
  return { table: Table.ofColumns(table.names, table.length, columns), misfits };
}
