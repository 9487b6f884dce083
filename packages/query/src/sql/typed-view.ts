import type { DuckDBConnection } from '@duckdb/node-api';
import { findName, quoteName, typedSql, typesOf, type Misfit, type Shape } from '#core';
import type { SqlView } from './view.js';

/** A view under the profile's types, and the values in it that do not fit theirs. Counting those takes one pass. */
export async function withTypes(
  db: DuckDBConnection,
  { definition, nameOf }: SqlView,
  { settings, columns }: Shape,
): Promise<{ definition: string; misfits: Misfit[] }> {
  const present = (await db.runAndReadAll(`FROM (${definition}) LIMIT 0`)).columnNames();
  const typed = typesOf({ settings, columns })
    .filter(({ name }) => findName(present, nameOf(name)) !== undefined)
    .map((column) => ({ ...column, cell: quoteName(nameOf(column.name)) }));
  if (typed.length === 0) return { definition, misfits: [] };

  const tallies = typed.map(({ cell, type }) => {
    const isMisfit = `FILTER (${cell} IS NOT NULL AND ${typedSql(cell, type)} IS NULL)`;
    return `count(*) ${isMisfit}, coalesce(min(${cell}) ${isMisfit}, '')`;
  });
  const [found] = (await db.runAndReadAll(`SELECT ${tallies.join(', ')} FROM (${definition})`)).getRowsJS();
  return {
    definition: `SELECT * REPLACE (${typed.map(({ cell, type }) => `${typedSql(cell, type)} AS ${cell}`).join(', ')}) FROM (${definition})`,
    misfits: typed.map(({ name, type }, i) => ({
      name,
      type,
      count: Number(found[2 * i]),
      example: found[2 * i + 1] as string,
    })),
  };
}
