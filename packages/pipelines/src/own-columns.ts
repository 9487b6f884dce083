import type { Postgres } from '#connectors/postgres/postgres';
import { formatList, quoteName } from '#core';
import type { Input } from './input/input.js';

/** The columns that PostgreSQL does not fill by itself, as it does a `serial` or one with a default. */
const PLAIN_COLUMNS = `
  SELECT attname AS name FROM pg_attribute
  WHERE attrelid = to_regclass($1) AND attnum > 0 AND NOT attisdropped AND NOT atthasdef AND attidentity = ''
  ORDER BY attnum`;

/**
 * Doubts the replacing of rows in which the user has filled columns of their own. `table` is quoted, `ours` are the
 * job's columns, and `where` picks the rows that are to go.
 */
export async function checkOwnColumns(
  db: Postgres,
  input: Input,
  {
    table,
    ours,
    where = 'true',
  }: { readonly table: string; readonly ours: readonly string[]; readonly where?: string },
): Promise<void> {
  const used: string[] = [];
  for (const { name } of await db.query<{ name: string }>(PLAIN_COLUMNS, [table])) {
    if (!ours.includes(name) && (await db.hasRow(`${table} WHERE (${where}) AND ${quoteName(name)} IS NOT NULL`)))
      used.push(name);
  }
  if (used.length > 0)
    input.doubt(
      `The rows of ${table} that this run replaces have values of your own, in ${formatList(used)}.`,
      'Keep those in a table of your own',
    );
}
