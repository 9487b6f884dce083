import { BAN } from '../ban/preset.js';
import { findName, foldName } from '../columns.js';
import type { Finding } from '../findings/finding.js';
import { quoteText } from '../sql.js';
import { presetOf } from './groups.js';
import { profileOf } from './profile.js';
import type { Shape } from './settings.js';

// A store holds only text. These are the types that its columns take on the way out.

/** As DuckDB spells it. */
export type SqlType = 'BIGINT' | 'DOUBLE' | 'BOOLEAN' | 'DATE' | 'TIMESTAMP' | `DECIMAL(${number},${number})`;

const TYPE = /^(INTEGER|DOUBLE|BOOLEAN|DATE|TIMESTAMP|DECIMAL\(\d+,\d+\))$/;

export interface TypedColumn {
  readonly name: string;
  readonly type: SqlType;
}

/** The columns that are not text, in the table's order and spelling. Addresses have the preset's types unless the profile has its own. */
export function typesOf(shape: Shape): TypedColumn[] {
  const { profile = {} } = shape.settings;
  const types = profileOf(profile).types ?? (profile === 'ban' ? BAN.preset : presetOf(shape))?.types ?? {};
  return shape.columns.flatMap((name) => {
    const named = findName(Object.keys(types), name);
    const type = named === undefined ? 'TEXT' : types[named].toUpperCase().replaceAll(' ', '');
    // A type goes into SQL, and the profile of a store on the web has been checked by no one.
    return !TYPE.test(type) ? [] : { name, type: (type === 'INTEGER' ? 'BIGINT' : type) as SqlType };
  });
}

const DAY = String.raw`\d{4}-\d\d-\d\d`;
const MINUTE = String.raw`([01]\d|2[0-3]):[0-5]\d`;
const PATTERNS: Readonly<Record<string, string | undefined>> = {
  BIGINT: String.raw`[+-]?\d+([.,]0+)?`,
  DOUBLE: String.raw`[+-]?(\d+|\d*[.,]\d+)(E[+-]?\d+)?`,
  BOOLEAN: 'TRUE|FALSE|T|F|YES|NO|1|0',
  DATE: DAY,
  TIMESTAMP: String.raw`${DAY}([T ]${MINUTE}(:[0-5]\d(\.\d{1,6}0*)?)?(Z|[+-](0\d|1[0-5])(:?[0-5]\d)?)?)?`,
};

/** Which texts fit a type, in upper case and without the spaces around them. JavaScript and DuckDB read the pattern alike. */
export function patternOf(type: SqlType): string {
  const known = PATTERNS[type];
  if (known !== undefined) return known;
  const [precision, scale] = type.slice('DECIMAL('.length, -1).split(',').map(Number);
  return String.raw`[+-]?0*(\d{0,${precision - scale}}[.,]\d{0,${scale}}0*|\d{0,${precision - scale}})`;
}

/** A number with an exponent, in upper case: its sign, its digits before and after the point, and the exponent. */
export const WITH_EXPONENT = String.raw`^([+-]?)(\d+)[.,]?(\d*)E([+-]?0*\d{1,2})$`;
/** More zeros than such an exponent can move the point by. */
const PADDING = 100;

/** An integer or a decimal must keep every digit, so its exponent is applied to its text, and never through a double. */
export function isExact(type: SqlType): boolean {
  return type === 'BIGINT' || type.startsWith('DECIMAL');
}

/** `5E-05` as `0.000050`, by moving the point among the digits. Any other text is left as it is. */
function withoutExponentSql(text: string): string {
  const pattern = quoteText(WITH_EXPONENT);
  const [sign, whole, fraction, exponent] = [1, 2, 3, 4].map((part) => `regexp_extract(${text}, ${pattern}, ${part})`);
  const digits = `repeat('0', ${PADDING}) || ${whole} || ${fraction} || repeat('0', ${PADDING})`;
  const point = `${PADDING} + length(${whole}) + TRY_CAST(${exponent} AS INTEGER)`;
  return `CASE WHEN contains(${text}, 'E') AND regexp_matches(${text}, ${pattern})
    THEN ${sign} || '0' || trim(left(${digits}, ${point}) || '.' || substr(${digits}, ${point} + 1), '0') || '0'
    ELSE ${text} END`;
}

/** A DuckDB expression that gives some text its type. It is null if the text does not fit, and never rounds it to fit. */
export function typedSql(expression: string, type: SqlType): string {
  const written = `upper(trim(${expression}, ' '))`;
  const text = isExact(type) ? withoutExponentSql(written) : written;
  const number = `TRY_CAST(replace(${text}, ',', '.') AS ${type})`;
  const withSeconds = String.raw`regexp_replace(${text}, '^(.{16})([Z+-]|$)', '\1:00\2')`;
  const instant = `CASE WHEN length(${text}) > 10 AND regexp_matches(${text}[11:], '[Z+-]')
    THEN make_timestamp(epoch_us(TRY_CAST(${withSeconds} AS TIMESTAMPTZ))) ELSE TRY_CAST(${text} AS TIMESTAMP) END`;
  const casts: Partial<Record<SqlType, [condition: string, value: string]>> = {
    DOUBLE: [`isfinite(${number})`, number],
    BOOLEAN: ['true', `${text} IN ('TRUE', 'T', 'YES', '1')`],
    DATE: [`${text} >= '0001'`, `TRY_CAST(${text} AS DATE)`],
    TIMESTAMP: [`${text} >= '0001'`, instant],
  };
  const [condition, value] = casts[type] ?? [String.raw`regexp_matches(${text}, '\d')`, number];
  return `CASE WHEN regexp_full_match(${text}, ${quoteText(patternOf(type))}) AND ${condition} THEN ${value} END`;
}

/** The values of a column that became null. */
export interface Misfit extends TypedColumn {
  readonly count: number;
  readonly example: string;
}

const EXAMPLE_LENGTH = 60;

/** One finding for each column. The misfits of its several parts are added up, and the first gives the example. */
export function misfitFindings(misfits: readonly Misfit[]): Finding[] {
  const byColumn = new Map<string, Misfit>();
  for (const misfit of misfits.filter(({ count }) => count > 0)) {
    const first = byColumn.get(foldName(misfit.name));
    byColumn.set(foldName(misfit.name), first ? { ...first, count: first.count + misfit.count } : misfit);
  }
  return [...byColumn.values()].map(({ name, type, count, example }) => ({
    code: 'misfits',
    column: name,
    type: type === 'BIGINT' ? 'integer' : type.toLowerCase(),
    values: count,
    example: example.slice(0, EXAMPLE_LENGTH),
  }));
}
