import { formatList } from '../comma-list.js';
import type { Counts } from '../counts.js';
import { sum } from '../lists.js';
import type { Key } from '../rows/key.js';
import { mapRows, Table, wholeOf } from '../rows/table.js';
import { plural } from '../text.js';

// What opening and saving a file in a spreadsheet does to its values.

const NUMBER = /^[+-]?\d+([.,]\d+)?$/;
/** Most changes are from one of these to another, and are told at once. */
const PLAIN_DECIMAL = /^-?\d+(\.\d+)?$/;
const DATE = /^(\d{1,4})[-/.](\d{1,2})[-/.](\d{1,4})([ T]0?0:00(:00)?)?$/;
const SAMPLE_KEYS = 100;
/** A spreadsheet keeps no more digits than this. */
export const MAX_NUMERIC_KEY_BYTES = 15;

const ISO_DATE = /^\d{4}-\d\d-\d\d$/;
/** Spreadsheets count days from here. */
const SERIAL_EPOCH = Date.UTC(1899, 11, 30);

/** NaN unless it is a number in one of the ways that spreadsheets write them. */
function numberIn(text: string): number {
  const plain = text
    .replace('−', '-')
    .replace(/^\((.*)\)$|^(.*)-$/, '-$1$2')
    .replace(',', '.');
  return /^[+-]?\d+(\.\d+)?(e[+-]\d+)?$/i.test(plain) ? Number(plain) : NaN;
}

function isRespeltDate(before: string, after: string): boolean {
  if (!DATE.test(before) || before.replace(/\d/g, '0') === after.replace(/\d/g, '0')) return false;
  if (partsOfDate(before) === partsOfDate(after)) return true;
  if (!ISO_DATE.test(before)) return false;
  const [year, , day] = before.split('-').map(Number);
  const numbers = (after.match(/\d+/g) ?? []).map((number) => Number(number) % 100);
  const namesMonth =
    /\p{L}{3}/u.test(after) && numbers.length === 2 && numbers.includes(day) && numbers.includes(year % 100);
  return namesMonth || Number(after) === (Date.parse(before) - SERIAL_EPOCH) / 86_400_000;
}

/** A date's three numbers in no order, with the year cut to two digits. */
function partsOfDate(text: string): string | undefined {
  return DATE.exec(text)
    ?.slice(1, 4)
    .map((part) => Number(part) % 100)
    .sort()
    .join();
}

/** What a spreadsheet would have done to turn one value into the other; null if it is a change of meaning. */
export function respelling(before: string, after: string): string | null {
  if (PLAIN_DECIMAL.test(before) && PLAIN_DECIMAL.test(after) && Number(before) !== Number(after)) return null;
  if (/^\d+(E\d+)?$/i.test(before) && /^\d([.,]\d+)?E\+\d+$/i.test(after))
    return 'codes turned into scientific notation';
  if (NUMBER.test(before)) {
    if (numberIn(before) !== numberIn(after)) return null;
    if (before.includes(',') !== after.includes(',') && /[.,]/.test(before) && /[.,]/.test(after))
      return 'decimal commas and points swapped';
    return /^0\d/.test(before) && !/^0\d/.test(after) ? 'leading zeros lost' : 'numbers respelt';
  }
  if (isRespeltDate(before, after)) return 'dates respelt';
  return before.length !== after.length && before.normalize() === after.normalize()
    ? 'accents encoded another way'
    : null;
}

/**
 * A key that loses its zeros is a DELETE and an INSERT far apart, which no one task sees together. So each keeps the
 * lowest numbers that it saw leave with zeros, and come without.
 */
export interface NumericKeys {
  readonly left: readonly number[];
  readonly came: readonly number[];
}

function lowest(numbers: readonly number[]): number[] {
  return [...new Float64Array(numbers).sort().subarray(0, SAMPLE_KEYS)];
}

/** Only keys of up to `MAX_NUMERIC_KEY_BYTES` are to be given. */
export function numericKeys(deleted: readonly Key[], inserted: readonly Key[]): NumericKeys {
  return {
    left: lowest(deleted.filter((key) => /^0\d+$/.test(key)).map(Number)),
    came: lowest(inserted.filter((key) => /^[1-9]\d*$/.test(key)).map(Number)),
  };
}

export function mergeNumericKeys(parts: readonly NumericKeys[]): NumericKeys {
  return { left: lowest(parts.flatMap(({ left }) => left)), came: lowest(parts.flatMap(({ came }) => came)) };
}

export function respellingLabel(column: string, what: string): string {
  return JSON.stringify([column, what]);
}

export interface Suspicions {
  readonly changedColumns: Counts;
  /** By `respellingLabel`. */
  readonly respelt: Counts;
  readonly numericKeys: NumericKeys;
}

/** Names each column whose changes are mostly respellings. */
export function spreadsheetWarnings(
  { changedColumns, respelt, numericKeys: { left, came } }: Suspicions,
  key: readonly string[],
): string[] {
  const found = respelt.map(([label, count]) => ({
    count,
    label: JSON.parse(label) as [column: string, what: string],
  }));
  const signs = changedColumns.flatMap(([column, changed]) => {
    const own = found.filter(({ label }) => label[0] === column);
    const total = sum(own, ({ count }) => count);
    return 2 * total >= changed
      ? `column ${column} has ${own.map(({ label, count }) => `${label[1]} in ${plural(count, 'row')}`).join(' and ')}`
      : [];
  });
  if (left.some((number) => came.includes(number)))
    signs.push(`the key ${formatList(key, ',')} has leading zeros lost`);
  return signs.map(
    (sign) =>
      `A spreadsheet may have saved this file: ${sign}. Values are stored as typed; --replace takes a better copy.`,
  );
}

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
