import { foldName, meaningOf } from '#core';
import type { Day } from '#store';

// The SQL that compares a dump with a rebuilt day. It reads these tables, whose columns are named c0, c1 and so on:
//
//   dump      the dump's rows in order, with each one's `fate`. A cell is null if its file lacks the column.
//   stored    the day's table. An empty cell is ''.
//   further   the further rows of its repeated keys.
//   earlier   for a change-only file, the table of the day before.
//   kept      the keys whose rows stay though the dump lacks some or all of them.
//   carried   in `code`, the top-level groups that were carried, if the day does not list their keys.

export interface Comparison {
  readonly day: Day;
  /** The name that each alias stands for. */
  readonly columns: readonly string[];
  readonly aliases: readonly string[];
  readonly keyAliases: readonly string[];
}

/** Whether a row is in the top-level group named `code`. A preset's code starts the cell that gives it. */
function isInCarriedGroup({ day, columns, aliases }: Comparison): string {
  const field = meaningOf(day.settings).groups.at(0);
  const cells = (field?.sources ?? []).flatMap(({ column }) =>
    aliases.filter((_, i) => foldName(columns[i]) === foldName(column)),
  );
  const cell = `coalesce(${[...cells.map((alias) => `nullif(${alias}, '')`), "''"].join(', ')})`;
  return field?.prefixOf ? `starts_with(upper(${cell}), code)` : `${cell} = code`;
}

/** Counts and names the keys whose rows are not the same in two queries. Each gives `part`, then the columns. */
function differingKeys({ aliases, keyAliases }: Comparison, tables: string, expected: string, found: string): string {
  return `
    WITH ${tables}, sides AS (
      SELECT *, 1 AS side FROM (${expected})
      UNION ALL
      SELECT *, -1 AS side FROM (${found})
    )
    SELECT count(*)::INT, array_to_string(min(if(id = '', 'an empty one', id), 5), ', ')
    FROM (
      SELECT DISTINCT concat_ws(',', ${keyAliases.join(', ')}) AS id
      FROM (SELECT part, ${aliases.join(', ')} FROM sides GROUP BY ALL HAVING sum(side) <> 0)
    )`;
}

/** A key's first row must be in the table, and if the day has all its rows, the others among the further ones. */
export function fullDumpSql(comparison: Comparison, hasAllRows: boolean): string {
  const { day, aliases, keyAliases } = comparison;
  const [key, all] = [keyAliases.join(', '), aliases.join(', ')];
  const isFirst =
    day.settings.duplicates === 'keep' ? 'true' : `rowid IN (SELECT min(rowid) FROM dump GROUP BY ${key})`;
  return differingKeys(
    comparison,
    `dumped AS (
      SELECT CASE WHEN ${isFirst} THEN 'table' ELSE 'further' END AS part,
        ${aliases.map((alias) => `coalesce(${alias}, '') AS ${alias}`).join(', ')}
      FROM dump WHERE fate = 'stored'
    ), listed AS (
      FROM kept
      UNION ALL
      SELECT ${key} FROM stored SEMI JOIN carried ON ${isInCarriedGroup(comparison)}
    ), spared AS (
      SELECT ${key}
      FROM (SELECT ${key}, 1 AS side FROM stored UNION ALL SELECT ${key}, 1 FROM further UNION ALL SELECT ${key}, -1 FROM dump)
      SEMI JOIN listed USING (${key}) GROUP BY ALL HAVING sum(side) > 0
    )`,
    `FROM dumped ANTI JOIN spared USING (${key}) WHERE part = 'table' OR ${hasAllRows}`,
    `FROM (SELECT 'table' AS part, ${all} FROM stored UNION ALL SELECT 'further', ${all} FROM further)
    ANTI JOIN spared USING (${key})`,
  );
}

/** A change-only file speaks for its own keys alone. A delete cancels its key's earlier rows, and its stored ones. */
export function changeOnlySql(comparison: Comparison): string {
  const { day, aliases, keyAliases } = comparison;
  const [key, all] = [keyAliases.join(', '), aliases.join(', ')];
  const keepsAll = day.settings.duplicates === 'keep';
  // Before format 3, a key's first row counted, as it was.
  const delta = day.delta && 'partial' in day.delta ? day.delta : null;
  const rowsSoFar = `(PARTITION BY ${key} ORDER BY place ${keepsAll ? 'ROWS CURRENT ROW' : ''})`;
  const cellOf = (alias: string): string => {
    if (delta === null || keyAliases.includes(alias)) return `coalesce(standing.${alias}, '') AS ${alias}`;
    const given = delta.partial ? `nullif(standing.${alias}, '')` : `standing.${alias}`;
    const stored = `CASE WHEN last_delete < 0 THEN was.${alias} END`;
    return `coalesce(last_value(${given} IGNORE NULLS) OVER ${rowsSoFar}, ${stored}, '') AS ${alias}`;
  };
  const counts = keepsAll ? 'true' : `place = ${delta === null ? 'min' : 'max'}(place) OVER (PARTITION BY ${key})`;
  return differingKeys(
    comparison,
    `standing AS (
      SELECT *, rowid AS place,
        coalesce(max(rowid) FILTER (fate = 'deleted') OVER (PARTITION BY ${key}), -1) AS last_delete
      FROM dump QUALIFY place > last_delete
    ), was AS (
      SELECT DISTINCT ON (${key}) * FROM earlier SEMI JOIN dump USING (${key})
    ), applied AS (
      SELECT fate = 'stored' OR (fate = 'unplaced' AND was.${keyAliases[0]} IS NOT NULL) AS stays,
        ${aliases.map(cellOf).join(', ')}
      FROM standing LEFT JOIN was USING (${key}) QUALIFY ${counts}
    )`,
    `SELECT 'table' AS part, ${all} FROM applied WHERE stays`,
    `SELECT 'table' AS part, ${all} FROM stored SEMI JOIN dump USING (${key})`,
  );
}
