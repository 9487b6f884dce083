import type { DuckDBConnection } from '@duckdb/node-api';
import { quoteName } from '#core';

export type AddRow = (cells: readonly (string | null)[]) => void;

/** Makes a table of text, and gives `use` what adds a row to it. */
export async function fillTable<T>(
  db: DuckDBConnection,
  table: string,
  names: readonly string[],
  use: (add: AddRow) => T | Promise<T>,
): Promise<T> {
  await db.run(`CREATE OR REPLACE TABLE ${table} (${names.map((name) => `${quoteName(name)} VARCHAR`).join(', ')})`);
  const appender = await db.createAppender(table);
  try {
    return await use((cells) => {
      for (const cell of cells) {
        if (cell === null) appender.appendNull();
        else appender.appendVarchar(cell);
      }
      appender.endRow();
    });
  } finally {
    appender.closeSync();
  }
}
