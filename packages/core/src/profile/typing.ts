import { numberOf, parseNumber, plainDigits } from '../numbers.js';
import { cellText, ColumnBuilder } from '../rows/column.js';
import { mapRows, Table, wholeOf, type Row } from '../rows/table.js';
import { isExact, patternOf, WITH_EXPONENT, type Misfit, type SqlType, type TypedColumn } from './types.js';

// What `typedSql` does in DuckDB, for rows that do not pass through it.

type Reader = (text: string) => string | null;

function plainNumber(text: string): string | null {
  const numeral = parseNumber(text);
  return numeral && plainDigits(numeral);
}

const HAS_EXPONENT = new RegExp(WITH_EXPONENT);

/** `5e-05` as `0.00005`. Any other text is left as it is. */
function withoutExponent(text: string): string {
  const written = text.replace(/^ +| +$/g, '').toUpperCase();
  return (HAS_EXPONENT.test(written) ? plainNumber(written) : null) ?? text;
}

function plainInteger(text: string): string | null {
  const digits = plainNumber(text) ?? '';
  return digits.length < 19 || BigInt.asIntN(64, BigInt(digits)) === BigInt(digits) ? digits : null;
}

function plainDouble(text: string): string | null {
  const value = numberOf(text);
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

/** Most values are already spelt well, and one test spares them the rest. */
const READY: Partial<Record<SqlType, RegExp>> = {
  BIGINT: /^[1-9]\d{0,17}$/,
  DOUBLE: /^-?(?:0|[1-9]\d{0,17})(?:\.\d{1,20})?$/,
  DATE: /^[12]\d{3}-(?:0[1-9]|1[0-2])-(?:0[1-9]|1\d|2[0-8])$/,
};

/** Gives a value in a spelling that JSON, DuckDB and PostgreSQL all read. Null if it does not fit. */
export function typedReader(type: SqlType): Reader {
  const [pattern, read] = [new RegExp(`^ *(?:${patternOf(type)}) *$`, 'i'), READERS[type] ?? plainNumber];
  const ready = READY[type];
  return (written) => {
    if (ready?.test(written) === true) return written;
    const text = isExact(type) && /e/i.test(written) ? withoutExponent(written) : written;
    return pattern.test(text) ? read(text.trim().toUpperCase()) : null;
  };
}

/** Gives rows their types, and counts the values that do not fit. */
export class Typing {
  readonly #columns: ReadonlyMap<string, TypedColumn & { readonly read: Reader; count: number; example: string }>;

  constructor(types: readonly TypedColumn[]) {
    this.#columns = new Map(
      types.map((column) => [column.name, { ...column, read: typedReader(column.type), count: 0, example: '' }]),
    );
  }

  get misfits(): Misfit[] {
    return [...this.#columns.values()].flatMap(({ name, type, count, example }) =>
      count > 0 ? { name, type, count, example } : [],
    );
  }

  /** The same rows, with their typed values respelt by `typedReader`. */
  table(table: Table): Table {
    const columns = table.names.map((name) => {
      const column = table.column(name);
      if (!this.#columns.has(name)) return column;
      const texts = mapRows(wholeOf(table), (_, row) => cellText(column, row));
      const values = texts.map((text) => this.#value(name, text));
      return values.every((value, row) => value === texts[row]) ? column : ColumnBuilder.of(values);
    });
    return Table.ofColumns(table.names, table.length, columns);
  }

  /** A row as a JSON object. Numbers are written digit for digit, which JSON.stringify cannot do for long ones. */
  json(row: Row): string {
    if (this.#columns.size === 0) return JSON.stringify(row);
    const members = Object.entries(row).map(([name, text]) => {
      const [value, type] = [this.#value(name, text), this.#columns.get(name)?.type];
      const isBare = value !== null && type !== undefined && type !== 'DATE' && type !== 'TIMESTAMP';
      return `${JSON.stringify(name)}:${isBare ? value : JSON.stringify(value)}`;
    });
    return `{${members.join(',')}}`;
  }

  #value(name: string, text: string | null): string | null {
    const column = this.#columns.get(name);
    if (column === undefined || text === null) return text;
    const value = column.read(text);
    if (value === null && column.count++ === 0) column.example = text;
    return value;
  }
}
