import { randomBytes } from 'node:crypto';
import { quoteName } from '#core';
import { quoteTable, type Postgres, type TableName } from './postgres.js';
import { columnList } from './table-shape.js';

interface UniqueIndex {
  /** Null for an index that is no constraint's. */
  readonly constraint: string | null;
  readonly isPrimary: boolean;
  readonly columns: readonly string[];
}

const UNIQUE_INDEXES = `
  SELECT conname AS constraint, indisprimary AS "isPrimary",
         ARRAY(SELECT attname::text FROM pg_attribute
               WHERE attrelid = indrelid AND attnum = ANY (indkey[0:indnkeyatts - 1])) AS columns
  FROM pg_index LEFT JOIN pg_constraint ON conindid = indexrelid AND conrelid = indrelid AND contype IN ('p', 'u')
  WHERE indrelid = $1::regclass AND indisunique AND indisvalid AND indpred IS NULL AND indexprs IS NULL`;

/** Balise knows its own indexes by how their names start. A table that was renamed keeps them, so each name is new. */
const [KEY_PREFIX, SPATIAL_PREFIX] = ['balise_key_', 'balise_geom_'];

const INDEXES_BY_PREFIX = `
  SELECT indexrelid::regclass::text AS name FROM pg_index JOIN pg_class ON pg_class.oid = indexrelid
  WHERE indrelid = $1::regclass AND starts_with(relname, $2)`;

function newName(prefix: string): string {
  return prefix + randomBytes(8).toString('hex');
}

export function sameSet(a: readonly string[], b: readonly string[]): boolean {
  return a.length === b.length && a.every((name) => b.includes(name));
}

/** The key and the spatial index that Balise gives a table. */
export class TableIndexes {
  readonly #table: string;

  constructor(
    private readonly db: Postgres,
    name: TableName,
  ) {
    this.#table = quoteTable(name);
  }

  /**
   * Drops the key on the `old` columns, unless it is `wanted` still. Any other is the user's. Once every day has been
   * undone no old columns are known, and a primary key on columns that Balise `filled` is taken for its own.
   */
  async dropKey(old: readonly string[], wanted: readonly string[], filled: readonly string[]): Promise<void> {
    const indexes = await this.#unique();
    const named = indexes.filter(({ constraint }) => constraint?.startsWith(KEY_PREFIX) === true);
    const primary = indexes.filter(
      ({ isPrimary, columns }) =>
        isPrimary && (old.length > 0 ? sameSet(columns, old) : columns.every((name) => filled.includes(name))),
    );
    for (const { constraint, isPrimary, columns } of named.length > 0 ? named : primary) {
      if (constraint === null || sameSet(columns, wanted)) continue;
      await this.db.query(`ALTER TABLE ${this.#table} DROP CONSTRAINT ${quoteName(constraint)}`);
      for (const name of isPrimary ? columns : [])
        await this.db.query(`ALTER TABLE ${this.#table} ALTER ${quoteName(name)} DROP NOT NULL`);
    }
  }

  /** Beside a primary key of the user's own, it is a unique constraint. */
  async ensureKey(primary: readonly string[]): Promise<void> {
    const indexes = await this.#unique();
    if (indexes.some(({ columns }) => sameSet(columns, primary))) return;
    const kind = indexes.some(({ isPrimary }) => isPrimary)
      ? `CONSTRAINT ${newName(KEY_PREFIX)} UNIQUE`
      : 'PRIMARY KEY';
    await this.db.query(`ALTER TABLE ${this.#table} ADD ${kind} (${columnList(primary)})`);
  }

  async dropSpatial(): Promise<void> {
    for (const { name } of await this.#spatial()) await this.db.query(`DROP INDEX ${name}`);
  }

  async ensureSpatial(geom: string): Promise<void> {
    if ((await this.#spatial()).length === 0)
      await this.db.query(
        `CREATE INDEX ${newName(SPATIAL_PREFIX)} ON ${this.#table} USING gist (${columnList([geom])})`,
      );
  }

  /** Their names are quoted. */
  #spatial(): Promise<{ name: string }[]> {
    return this.db.query<{ name: string }>(INDEXES_BY_PREFIX, [this.#table, SPATIAL_PREFIX]);
  }

  #unique(): Promise<UniqueIndex[]> {
    return this.db.query<UniqueIndex>(UNIQUE_INDEXES, [this.#table]);
  }
}
