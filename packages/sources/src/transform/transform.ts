import { foldName, compareText, MAX_RECORD_BYTES, quoteName, quoteText, ROW_HASH } from '#core';

/** A column that a transform gives. */
export interface Output {
  readonly name: string;
  /** Its position in the user's SELECT. Null for the hash of a whole row. */
  readonly position: number | null;
  /** The dump's column that it merely repeats, if it does. DuckDB then need not be given that column's values. */
  readonly from: string | null;
  /** Whether it is a list or a struct, which is stored as JSON. */
  readonly isNested?: boolean;
}

/** What makes a dump's rows the store's, once it has been checked against the dump's columns. It is plain data, for tasks. */
export interface Transform {
  /** A SELECT from `dump`, as DuckDB prints it. */
  readonly sql: string;
  /** The columns of `dump`, and those of them whose values DuckDB needs. */
  readonly inputs: readonly string[];
  readonly needed: readonly string[];
  /** How many columns the SELECT has, and those that are stored. */
  readonly width: number;
  readonly outputs: readonly Output[];
  /** Whether it may leave rows out. */
  readonly filters: boolean;
}

export const TOO_LONG = `a value is over ${MAX_RECORD_BYTES >> 21} MiB`;

/** Zones and calendars would otherwise be the machine's. */
export const STEADY_SETTINGS = `SET TimeZone = 'UTC'; SET Calendar = 'gregorian'`;

export function dumpTableSql(inputs: readonly string[]): string {
  return `CREATE OR REPLACE TABLE dump (${inputs.map((name) => `${quoteName(name)} VARCHAR`).join(', ')})`;
}

function textSql({ position, isNested }: Output): string {
  return `nullif(${isNested === true ? `to_json(c${position})` : `c${position}`}::VARCHAR, '')`;
}

/** It depends neither on the order of the columns nor on the empty ones. Rows that share a hash are all kept, so a collision loses nothing. */
function rowHashSql(outputs: readonly Output[]): string {
  const cells = outputs
    .filter(({ name }) => name !== ROW_HASH)
    .sort((a, b) => compareText(foldName(a.name), foldName(b.name)))
    .map(
      (output) =>
        `${quoteText(JSON.stringify(foldName(output.name)))} || strlen(${textSql(output)}) || ':' || ${textSql(output)}`,
    );
  return `md5(concat(${cells.join(', ')}))`;
}

/** The query that gives some outputs as text. With `isNumbered`, each row starts with its position in `dump`. */
export function outputsSql({ sql, width, outputs }: Transform, wanted: readonly Output[], isNumbered: boolean): string {
  const withinLimit = (output: Output): string =>
    `if(strlen(${textSql(output)}) > ${MAX_RECORD_BYTES / 2}, error('${TOO_LONG}'), ${textSql(output)})`;
  const texts = wanted.map((output) =>
    output.position === null ? rowHashSql(outputs) : output.from === null ? withinLimit(output) : textSql(output),
  );
  const aliases = Array.from({ length: width }, (_, i) => `c${i}`);
  return `
    SELECT ${[...(isNumbered ? ['place'] : []), ...texts.map((text, i) => `${text} AS text${i}`)].join(', ')}
    FROM (${sql.replace(/^SELECT /, `SELECT ${isNumbered ? 'rowid' : '0'}, `)}) AS given (place, ${aliases.join(', ')})`;
}
