import type { Postgres } from '#connectors/postgres/postgres';
import { quoteName } from '#core';
import type { Input } from './input/input.js';

interface Column {
  readonly schema: string;
  readonly name: string;
  readonly type: string;
  /** Its default, or else its domain's, as SQL. */
  readonly fallback: string | null;
  /** Whether the default is an expression, such as now(), whose value may differ from run to run. */
  readonly mayVary: boolean;
  /** What the default gave the rows that were there when the column was added. */
  readonly first: string | null;
}

/** The columns that PostgreSQL neither computes nor numbers, as it does a `serial`. */
const FILLABLE_COLUMNS = `
  SELECT nspname AS schema, attname AS name, format_type(atttypid, atttypmod) AS type,
         coalesce(pg_get_expr(adbin, adrelid), pg_get_expr(typdefaultbin, 0)) AS fallback,
         coalesce(coalesce(adbin, typdefaultbin)::text NOT LIKE '{CONST %', false) AS "mayVary",
         array_to_string(attmissingval, '') AS first
  FROM pg_attribute JOIN pg_type ON pg_type.oid = atttypid
  JOIN pg_class ON pg_class.oid = attrelid JOIN pg_namespace ON pg_namespace.oid = relnamespace
  LEFT JOIN pg_attrdef ON (adrelid, adnum) = (attrelid, attnum)
  WHERE attrelid = to_regclass($1) AND attnum > 0 AND NOT attisdropped AND attidentity = '' AND attgenerated = ''
    AND coalesce(pg_get_expr(adbin, adrelid), '') NOT LIKE 'nextval(%'
  ORDER BY attnum`;

/** The values that a column's default has given, as text. Those that vary are kept in `balise_defaults`, this run's too. */
async function defaultValues(db: Postgres, table: string, column: Column): Promise<(string | null)[]> {
  const { schema, name, type, fallback, mayVary, first } = column;
  const [{ value }] = await db.query<{ value: string | null }>(
    `SELECT (${fallback ?? 'NULL'})::${type}::text AS value`,
  );
  if (!mayVary) return [value];
  await db.ensureTable({ schema, name: 'balise_defaults' }, 'target text, name text, type text, value text');
  const [place, owner] = [`${quoteName(schema)}.balise_defaults`, [table, name, type]];
  await db.query(`INSERT INTO ${place} SELECT $1, $2, $3, unnest($4::text[]) EXCEPT TABLE ${place}`, [
    ...owner,
    [value, first],
  ]);
  // Read back through the type, since a time's text depends on the session's zone.
  const given = await db.query<{ value: string | null }>(
    `SELECT value::${type}::text FROM ${place} WHERE (target, name, type) = ($1, $2, $3)`,
    owner,
  );
  return given.map((each) => each.value);
}

/**
 * Doubts the replacing of rows in which the user has filled columns of their own, with anything but their default.
 * `table` is quoted, `ours` are the job's columns, and `where` picks the rows that are to go. Call it in the transaction
 * that writes the new rows, where now() has the value that they get.
 */
export async function checkOwnColumns(
  db: Postgres,
  input: Input,
  table: string,
  ours: readonly string[],
  where = 'true',
): Promise<void> {
  const used: string[] = [];
  for (const column of await db.query<Column>(FILLABLE_COLUMNS, [table])) {
    if (ours.includes(column.name)) continue;
    const defaults = column.fallback === null ? [] : await defaultValues(db, table, column);
    // Compared as text, since some types have no equality.
    const value = `${quoteName(column.name)}::text`;
    const filled = await db.query(
      `SELECT FROM ${table} WHERE (${where}) AND ${value} IS NOT NULL AND ${value} <> ALL ($1::text[]) LIMIT 1`,
      [defaults.filter((each) => each !== null)],
    );
    if (filled.length > 0) used.push(column.name);
  }
  if (used.length > 0)
    input.doubt({ code: 'own-values-replaced', table, columns: used }, 'Keep those in a table of your own');
}
