// The ways in which people write numbers, dates and ids, and the one plain way in which the jobs read them.
import { isDate, numberOf, parseNumber, plainDigits, withoutAccents } from '#core';

/** `degrees` are numbers too small to have thousands, so `4.835` is never in doubt. A `code` is a word in capitals. */
export type CellType = 'number' | 'degrees' | 'integer' | 'date' | 'timestamp' | 'id' | 'code';

export type DecimalMark = 'point' | 'comma';
export type DateOrder = 'day-first' | 'month-first';
export type Convention = DecimalMark | DateOrder;

/** A cell's plain form under each convention that can read it. `447,000` has two, and `soon` has none. */
export type Readings = Readonly<Partial<Record<Convention, string>>>;

const UNSIGNED = String.raw`(\d+|(0|\d{4,})\.\d+|\d{1,3}\.(\d\d?|\d{4,}))`;
const DAY = String.raw`\d{4}-\d\d-\d\d`;

/** Cells that are already plain, and that no convention reads otherwise. They are found in SQL, and most are. */
export const PLAIN: Readonly<Record<CellType, string>> = {
  number: `-?${UNSIGNED}`,
  degrees: String.raw`-?\d+(\.\d+)?`,
  integer: String.raw`-?\d+`,
  date: DAY,
  timestamp: String.raw`${DAY}([T ]([01]\d|2[0-3]):[0-5]\d(:[0-5]\d(\.\d+)?)?(Z|[-+][01]\d(:[0-5]\d)?)?)?`,
  code: '[A-Z0-9]+',
  id: String.raw`[^\s\pZ.,+='\x22]+`,
};

/** What exports write where there is no value. */
export function isBlank(cell: string, type: CellType): boolean {
  return cell.trim() === '' || (type !== 'id' && /^(null|none|nan|nat|n\/?a|#n\/a|\\N|-|–)$/i.test(cell.trim()));
}

/** Spaces and apostrophes between thousands are the same under both conventions. */
const GROUPED = /^[-+]?\d{1,3}([\s'’]\d{3})+(?!\d)/;
const UNIT = /(?<=^[-+(]?)(€|\$|£|eur|usd|gbp)\s*|\s*(€|\$|£|eur(os?)?|usd|gbp|m2)(?=\)?$)/i;
/** Under each convention, the mark that is not the decimal one, and a number whose thousands it separates. */
const THOUSANDS = {
  point: { mark: ',', number: /^[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/ },
  comma: { mark: '.', number: /^[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?$/ },
};
/** A double holds no higher power of ten. */
const MAX_EXPONENT = 308;

function numberReadings(cell: string, type: CellType): Readings {
  const text = cell
    .replace(UNIT, '')
    .replace(/^\((.*)\)$|^([\d\s.,]+)-$/, '-$1$2')
    .replace('−', '-')
    .replace(GROUPED, (whole) => whole.replace(/[\s'’]/g, ''));
  const [point, comma] = [THOUSANDS.point, THOUSANDS.comma].map(({ mark, number }) => {
    const bare = type !== 'degrees' && number.test(text) ? text.replaceAll(mark, '') : text;
    const numeral = bare.includes(mark) ? null : parseNumber(bare);
    const fits = numeral !== null && Math.abs(Number(numeral.exponent)) <= MAX_EXPONENT && isFinite(numberOf(bare));
    return fits ? plainDigits(numeral) : undefined;
  });
  return { point, comma };
}

/** The start of each month's name, in English and in French. */
const MONTHS = 'jan feb|fev mar apr|avr may|mai jun|juin jul|juil aug|aou sep oct nov dec'
  .split(' ')
  .map((starts) => new RegExp(`^(${starts})`, 'i'));

function monthOf(text: string): number {
  const name = withoutAccents(text);
  return /^\d/.test(text) ? Number(text) : MONTHS.findIndex((start) => start.test(name)) + 1;
}

const two = (value: string | number): string => String(value).padStart(2, '0');

function plainDay(year: string, month: string, day: string): string | undefined {
  const date = `${year}-${two(monthOf(month))}-${two(day)}`;
  return isDate(date) ? date : undefined;
}

/** A year of two digits is not read: `01/02/03` could be three different days. */
function dayReadings(text: string): [dayFirst?: string, monthFirst?: string] {
  const parts = (/^(\d{4})(\d\d)(\d\d)$/.exec(text)?.slice(1) ?? text.split(/[-/.,\s]+/)).map((part) =>
    part.replace(/(?<=\d)(er|st|nd|rd|th)$/i, ''),
  );
  if (parts.length !== 3) return [];
  const [first, second, third] = parts;
  const isAmbiguous = /^\d\d?$/.test(first) && /^\d\d?$/.test(second);
  if (isAmbiguous) return [plainDay(third, second, first), plainDay(third, first, second)];
  const day = plainDay(first, second, third) ?? plainDay(third, second, first) ?? plainDay(third, first, second);
  return [day, day];
}

const TIME =
  /(?:T|,?\s+)(\d\d?):([0-5]\d)(?::([0-5]\d)(?:[.,](\d+))?)?\s*([AP]M)?\s*(?:(Z|UTC|GMT)|([-+][01]\d):?([0-5]\d)?)?$/i;

/** On a clock of 24 hours, with the cell's own offset if it has one. */
function plainTime(match: readonly (string | undefined)[]): string | undefined {
  const [, hour, minute = '', second = '00', fraction, half, utc, offset, offsetMinutes = '00'] = match;
  if (Number(hour) > (half ? 12 : 23)) return undefined;
  const hours = half ? (Number(hour) % 12) + (/p/i.test(half) ? 12 : 0) : Number(hour);
  const zone = utc ? 'Z' : offset ? `${offset}:${offsetMinutes}` : '';
  return ` ${two(hours)}:${minute}:${second}${fraction ? `.${fraction}` : ''}${zone}`;
}

function dateReadings(cell: string, type: CellType): Readings {
  const match = TIME.exec(cell);
  const time = match ? plainTime(match) : '';
  if (time === undefined) return {};
  const [dayFirst, monthFirst] = dayReadings(cell.slice(0, match?.index)).map(
    (day) => day && (type === 'date' ? day : day + time),
  );
  return { 'day-first': dayFirst, 'month-first': monthFirst };
}

/** What a spreadsheet makes of a long id, `6.98239E+09`, has fewer digits than the id had. */
function isRounded(cell: string): boolean {
  const match: (string | undefined)[] = /^\d(?:[.,](\d+))?e\+(\d+)$/i.exec(cell) ?? [];
  const [, decimals = '', exponent = '0'] = match;
  return Number(exponent) > Math.max(decimals.length, 4);
}

const underBoth = (plain: string): Readings => ({ point: plain, comma: plain });

export function readingsOf(written: string, type: CellType): Readings {
  // A spreadsheet is told to keep a cell as text by `="…"`, or by an apostrophe.
  const cell = written.trim().replace(/^="(.*)"$|^'(?=[-\d])/, '$1');
  if (type === 'date' || type === 'timestamp') return dateReadings(cell.normalize('NFKC'), type);
  if (isRounded(cell) && (type === 'id' || type === 'integer')) return {};
  if (type === 'code') return underBoth(cell.normalize('NFKC').toUpperCase());
  if (type !== 'id') return numberReadings(cell.normalize('NFKC'), type);
  // An id that went through a column of floats comes back with a fraction.
  return underBoth(cell.replace(/^(\d+)[.,]00?$/, '$1'));
}
