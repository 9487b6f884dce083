import pg from 'pg';
import { parseCursor, type Cursor } from '../delivery/target.js';
import { quoteTable, type Postgres, type TableName } from './postgres.js';

/** Tells a table from another of the same name. Up to version 0.2.0, a cursor did not keep it. */
interface TableIdentity {
  readonly oid: string;
  /** Changes with TRUNCATE, but also with VACUUM FULL and some kinds of ALTER TABLE, which keep the rows. */
  readonly file: string | null;
  /** The oid of the table of cursors. If that has changed too, the whole database was restored from a dump. */
  readonly cursors: string;
}

/** What has become of a table since its cursor was written. */
export type TableFate = 'same' | 'rewritten' | 'replaced';

const IDENTITY = `
  SELECT $1::regclass::oid::text AS oid, pg_relation_filenode($1::regclass)::text AS file,
         $2::regclass::oid::text AS cursors`;

/** A system column is described once, by the transaction that creates its table. */
const TABLE_AGE = "(SELECT age(xmin) FROM pg_attribute WHERE attrelid = $2::regclass AND attname = 'ctid')";

/** One table's row in `balise_cursors`. */
export class CursorTable {
  readonly #name: TableName;

  constructor(
    private readonly db: Postgres,
    private readonly target: TableName,
  ) {
    this.#name = { schema: target.schema, name: 'balise_cursors' };
  }

  /** SQL with which a user declares that the table is the one that the cursor describes. */
  get vouchingSql(): string {
    const target = pg.escapeLiteral(this.target.name);
    return `UPDATE ${quoteTable(this.#name)} SET cursor = (cursor::jsonb - 'table')::text WHERE target = ${target}`;
  }

  /** The target must exist. Null if it has no cursor. */
  async read(): Promise<{ cursor: Cursor; fate: TableFate } | null> {
    if (!(await this.db.exists(this.#name))) return null;
    const found = await this.db.query<{ json: string; isTableNewer: boolean | null }>(
      `SELECT cursor AS json, ${TABLE_AGE} < age(xmin) AS "isTableNewer" FROM ${quoteTable(this.#name)} WHERE target = $1`,
      [this.target.name, quoteTable(this.target)],
    );
    if (found.length === 0) return null;
    const [{ json, isTableNewer }] = found;
    const [cursor, now] = [parseCursor(json), await this.#identity()];
    const { table: then } = JSON.parse(json) as { table?: TableIdentity };
    // With no identity to go by, a table that was made after its cursor was written is another. A restore makes tables first.
    if (then?.cursors !== now.cursors) return { cursor, fate: isTableNewer === true ? 'replaced' : 'same' };
    return { cursor, fate: then.oid !== now.oid ? 'replaced' : then.file !== now.file ? 'rewritten' : 'same' };
  }

  async write(cursor: Cursor): Promise<void> {
    await this.db.ensureTable(this.#name, 'target text PRIMARY KEY, cursor text NOT NULL');
    await this.db.query(
      `INSERT INTO ${quoteTable(this.#name)} VALUES ($1, $2) ON CONFLICT (target) DO UPDATE SET cursor = $2`,
      [this.target.name, JSON.stringify({ ...cursor, table: await this.#identity() })],
    );
  }

  async #identity(): Promise<TableIdentity> {
    return (await this.db.query<TableIdentity>(IDENTITY, [quoteTable(this.target), quoteTable(this.#name)]))[0];
  }
}
