import type { DuckDBConnection } from '@duckdb/node-api';
import { fieldSql, findName, formatList, lackingNames, meaningOf, quoteName, type Shape } from '#core';
import { readParquetSql } from '#sources';

// The SQL that pairs rows across a change of key. Every day's table has all the span's columns, as c0, c1 and so on, and
// its key as one text.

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

export class PairingSql {
  /** The names of the pairings that have paired any row. */
  readonly used: string[] = [];
  #links = 0;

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

  /**
   * Takes some rows across the change of key from `eve` to `day`. `rows` gives those of a table with the columns `own`,
   * under the key of `eve` where `is_paired`. A row that has no counterpart keeps its key, and is no longer paired. Null if no
   * row of the two days can be paired.
   */
  async rekeyed(rows: string, own: readonly string[], eve: DayTable, day: DayTable): Promise<string | null> {
    const links = `links${this.#links++}`;
    const [byNewKey, ...others] = [
      this.#byColumns(day.settings.key),
      this.#byColumns(eve.settings.key),
      this.#byIdentity(day),
    ];
    await this.db.run(`CREATE TABLE ${links} (old_key VARCHAR, new_key VARCHAR)`);
    const pairedByNewKey = await this.#link(links, byNewKey, eve, day);
    let pairedOtherwise = 0;
    for (const pairing of others) pairedOtherwise += await this.#link(links, pairing, eve, day);
    if (pairedByNewKey + pairedOtherwise === 0) return null;
    // A row that already has its new key needs no link, unless those values were only given their meaning on the day.
    const ownKey = (pairedByNewKey >= pairedOtherwise ? byNewKey.sqlFor(own) : null) ?? 'NULL';
    return `
      SELECT earlier.* REPLACE (coalesce(${ownKey}, new_key, key) AS key, coalesce(${ownKey}, new_key) IS NOT NULL AS is_paired)
      FROM (${rows}) earlier
      LEFT JOIN (FROM ${links} QUALIFY count(*) OVER (PARTITION BY old_key) = 1) ON old_key = if(is_paired, key, NULL)`;
  }

  /** Links the keys that are not linked yet, and whose value under a pairing is one key's on each day. Says how many. */
  async #link(links: string, pairing: Pairing, eve: DayTable, day: DayTable): Promise<number> {
    const [before, after] = [pairing.sqlFor(eve.columns), pairing.sqlFor(day.columns)];
    if (before === null || after === null) return 0;
    const side = (table: DayTable, value: string, linked: string): string => `
      FROM (SELECT DISTINCT ${value} AS pair, key FROM (${this.rowsOf(table)}) ANTI JOIN ${links} ON key = ${linked})
      WHERE pair IS NOT NULL QUALIFY count(*) OVER (PARTITION BY pair) = 1`;
    const { rowsChanged } = await this.db.run(`
      INSERT INTO ${links}
      SELECT was.key, now.key FROM (${side(eve, before, 'old_key')}) was JOIN (${side(day, after, 'new_key')}) now USING (pair)`);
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

  #byIdentity({ settings }: Shape): Pairing {
    const { identity } = meaningOf(settings);
    return { name: identity?.name ?? '', sqlFor: (columns) => identity && fieldSql(identity, columns, this.aliasOf) };
  }
}
