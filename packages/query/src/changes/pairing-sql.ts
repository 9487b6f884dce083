import type { DuckDBConnection } from '@duckdb/node-api';
import { columnOf, fieldSql, findName, formatList, lackingNames, meaningOf, quoteName, type Shape } from '#core';
import { readParquetSql } from '#sources';

// The SQL that pairs rows across a change of key. Every day's table has all the span's columns, as c0, c1 and so on, and
// its key as one text. DuckDB keeps within its memory only if a statement has one large join or grouping, so each is a step
// of its own, on a table of just the columns that it needs.

/** A day's table, as files on a disk. */
export interface DayTable extends Shape {
  readonly paths: readonly string[];
}

/** A way to tell which row of one day is which of another. */
interface Pairing {
  readonly name: string;
  /** Its value for a row of a table that has these columns, which is null for a row with none. */
  sqlFor(columns: readonly string[]): string | null;
}

/** A change of key, with the tables on either side of it. */
export interface Crossing {
  readonly eve: DayTable;
  readonly day: DayTable;
}

export class PairingSql {
  /** The names of the pairings that have paired any row. */
  readonly used: string[] = [];

  constructor(
    private readonly db: DuckDBConnection,
    private readonly columns: readonly string[],
  ) {}

  readonly aliasOf = (column: string): string => `c${this.columns.indexOf(findName(this.columns, column) ?? '')}`;

  rowsOf({ paths, columns, settings }: DayTable): string {
    const cells = this.columns.map(
      (name, i) => `${findName(columns, name) === undefined ? 'NULL::VARCHAR' : quoteName(name)} AS c${i}`,
    );
    return `SELECT *, ${this.#byColumns(settings.key).sqlFor(columns) ?? 'NULL'} AS key FROM (SELECT ${cells.join(', ')} FROM ${readParquetSql(paths)})`;
  }

  /** For each crossing, what a row of `table` has in the columns of the new key. */
  newKeysOf(table: DayTable, crossings: readonly Crossing[]): string[] {
    return crossings.map(({ day }) => this.#byColumns(day.settings.key).sqlFor(table.columns) ?? 'NULL::VARCHAR');
  }

  /**
   * Takes the table `traced` across a change of key. Its `key` is that of the eve where `is_paired`, and its column `ownKey`
   * is one of `newKeysOf`. A row that has no counterpart keeps its key, and is no longer paired. False if no row of the two days
   * can be paired.
   */
  async rekey(ownKey: string, { eve, day }: Crossing): Promise<boolean> {
    const pairings = [this.#byColumns(day.settings.key), this.#byColumns(eve.settings.key), this.#byIdentity(day)];
    await this.db.run('CREATE OR REPLACE TABLE links (old_key VARCHAR, new_key VARCHAR)');
    const counts: number[] = [];
    for (const pairing of pairings) counts.push(await this.#link(pairing, eve, day));
    const [byNewKey, otherwise] = [counts[0], counts[1] + counts[2]];
    if (byNewKey + otherwise === 0) return false;
    // Under --duplicates keep, one key's rows may go on to several.
    if (eve.settings.duplicates === 'keep')
      await this.db.run(
        'DELETE FROM links WHERE old_key IN (SELECT old_key FROM links GROUP BY ALL HAVING count(*) > 1)',
      );
    // A row that already has its new key needs no link, unless those values were only given their meaning on the day.
    const own = byNewKey >= otherwise ? ownKey : 'NULL::VARCHAR';
    await this.db.run(`
      CREATE OR REPLACE TABLE traced AS
      SELECT * REPLACE (${own} AS key, true AS is_paired) FROM traced WHERE ${own} IS NOT NULL
      UNION ALL
      SELECT unknown.* REPLACE (coalesce(new_key, key) AS key, new_key IS NOT NULL AS is_paired)
      FROM (FROM traced WHERE ${own} IS NULL) unknown LEFT JOIN links ON old_key = if(is_paired, key, NULL)`);
    return true;
  }

  /** Links the keys that are not linked yet, and whose value under a pairing is one key's on each day. Says how many. */
  async #link(pairing: Pairing, eve: DayTable, day: DayTable): Promise<number> {
    const [before, after] = [pairing.sqlFor(eve.columns), pairing.sqlFor(day.columns)];
    if (before === null || after === null) return 0;
    const sides = [
      { name: 'was', table: eve, value: before, linked: 'old_key' },
      { name: 'now', table: day, value: after, linked: 'new_key' },
    ];
    for (const { name, table, value, linked } of sides)
      await this.db.run(`
        CREATE TABLE ${name} AS
        SELECT ${value} AS pair, key FROM (${this.rowsOf(table)}) ANTI JOIN links ON key = ${linked} WHERE pair IS NOT NULL;
        ${table.settings.duplicates === 'keep' ? `CREATE OR REPLACE TABLE ${name} AS SELECT DISTINCT * FROM ${name};` : ''}
        CREATE OR REPLACE TABLE shared AS SELECT pair FROM ${name} GROUP BY pair HAVING count(*) > 1;
        DELETE FROM ${name} WHERE pair IN (FROM shared)`);
    const { rowsChanged } = await this.db.run(
      'INSERT INTO links SELECT was.key, now.key FROM was JOIN now USING (pair)',
    );
    await this.db.run('DROP TABLE was; DROP TABLE now');
    if (rowsChanged > 0 && !this.used.includes(pairing.name)) this.used.push(pairing.name);
    return rowsChanged;
  }

  /** The values of a composite key are joined as people read them. */
  #byColumns(names: readonly string[]): Pairing {
    const aliases = names.map(this.aliasOf);
    const joined = `if(coalesce(${aliases.join(', ')}) IS NULL, NULL, concat(${aliases.join(", ',', ")}))`;
    return {
      name: formatList(names, ','),
      sqlFor: (columns) =>
        lackingNames(names, columns).length > 0 ? null : aliases.length === 1 ? aliases[0] : joined,
    };
  }

  #byIdentity({ settings, columns: own }: Shape): Pairing {
    const { identity } = meaningOf(settings);
    return {
      name: (identity && columnOf(identity, own)) ?? '',
      sqlFor: (columns) => identity && fieldSql(identity, columns, this.aliasOf),
    };
  }
}
