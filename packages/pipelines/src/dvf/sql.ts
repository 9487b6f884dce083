import { readSql } from '../pipeline.js';

/** A file of SQL with each `{name}` filled in. The parts are the job's own SQL, never a user's text. */
export function filledSql(name: string, parts: Readonly<Record<string, string>>): string {
  return Object.entries(parts).reduce((sql, [part, text]) => sql.replaceAll(`{${part}}`, () => text), readSql(name));
}
