import { hash } from 'node:crypto';
import { quoteName } from '#core';
import { quoteTable, type Postgres, type TableName } from './postgres.js';
import { list } from './table-shape.js';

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

export function sameSet(a: readonly string[], b: readonly string[]): boolean {
  return a.length === b.length && a.every((name) => b.includes(name));
}

/** The key and the spatial index that Balise gives a table. */
export class TableIndexes {
  readonly #table: string;
  readonly #uniqueKey: string;
  readonly #spatial: TableName;

  constructor(
    private readonly db: Postgres,
    name: TableName,
  ) {
    const suffix = hash('sha256', name.name).slice(0, 16);
    this.#table = quoteTable(name);
    this.#uniqueKey = `balise_key_${suffix}`;
    this.#spatial = { schema: name.schema, name: `balise_geom_${suffix}` };
  }

  /** Drops a key on other columns than `primary`, unless it has one that Balise never `filled`, and so is the user's. */
  async dropOtherKey(primary: readonly string[], filled: readonly string[]): Promise<void> {
    for (const { constraint, isPrimary, columns } of await this.#unique()) {
      const isOurs = constraint === this.#uniqueKey || (isPrimary && columns.every((name) => filled.includes(name)));
      if (constraint === null || !isOurs || sameSet(columns, primary)) continue;
      await this.db.query(`ALTER TABLE ${this.#table} DROP CONSTRAINT ${quoteName(constraint)}`);
      for (const name of columns)
        await this.db.query(`ALTER TABLE ${this.#table} ALTER ${quoteName(name)} DROP NOT NULL`);
    }
  }

  /** Beside a primary key of the user's own, it is a unique constraint. */
  async ensureKey(primary: readonly string[]): Promise<void> {
    const indexes = await this.#unique();
    if (indexes.some(({ columns }) => sameSet(columns, primary))) return;
    const kind = indexes.some(({ isPrimary }) => isPrimary) ? `CONSTRAINT ${this.#uniqueKey} UNIQUE` : 'PRIMARY KEY';
    await this.db.query(`ALTER TABLE ${this.#table} ADD ${kind} (${list(primary)})`);
  }

  async dropSpatial(): Promise<void> {
    await this.db.query(`DROP INDEX IF EXISTS ${quoteTable(this.#spatial)}`);
  }

  async ensureSpatial(geom: string): Promise<void> {
    if ((await this.db.query('SELECT WHERE to_regclass($1) IS NULL', [quoteTable(this.#spatial)])).length > 0)
      await this.db.query(`CREATE INDEX ${this.#spatial.name} ON ${this.#table} USING gist (${list([geom])})`);
  }

  #unique(): Promise<UniqueIndex[]> {
    return this.db.query<UniqueIndex>(UNIQUE_INDEXES, [this.#table]);
  }
}
