import type { Postgres } from '#connectors/postgres/postgres';
import { readSql } from '../pipeline.js';

/** A file of SQL with each `{name}` filled in. The parts are the job's own SQL, never a user's text. */
export function filledSql(name: string, parts: Readonly<Record<string, string>>): string {
  return Object.entries(parts).reduce((sql, [part, text]) => sql.replaceAll(`{${part}}`, () => text), readSql(name));
}

export async function hasTables(db: Postgres, ...tables: readonly string[]): Promise<boolean> {
  const sql = 'SELECT FROM unnest($1::text[]) AS name WHERE to_regclass(name) IS NULL';
  return (await db.query(sql, [tables])).length === 0;
}
