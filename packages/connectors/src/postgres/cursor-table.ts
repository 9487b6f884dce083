import pg from 'pg';
import { parseCursor } from '../delivery/parse-cursor.js';
import type { Cursor } from '../delivery/target.js';
import { quoteTable, type Postgres, type TableName } from './postgres.js';

/** Tells a table from another of the same name. Up to version 0.2.0, a cursor did not keep it. */
interface TableIdentity {
  readonly oid: string;
  /** Changes with TRUNCATE, but also with VACUUM FULL and some kinds of ALTER TABLE, which keep the rows. */
  readonly file: string | null;
  /** The oid of the table of cursors. If that has changed too, the whole database was restored from a dump. */
  readonly cursors: string;
  /** Each column's number, which a rename keeps and no later column takes. Older cursors lack it. */
  readonly numbers?: Readonly<Record<string, number>>;
}

/**
 * What has become of a table since its cursor was written.
 * - `rewritten`: its rows were moved to a new file, as by VACUUM FULL or ALTER TABLE.
 * - `refilled`: it has a new file, with no sign that the rows came from the old one, as after TRUNCATE.
 * - `replaced`: it is another table of the same name.
 */
export type TableFate = 'same' | 'rewritten' | 'refilled' | 'replaced';

/** The columns renamed or dropped since a cursor was written, from their name then to their name now, or to null. */
export type MovedColumns = ReadonlyMap<string, string | null>;

function movedColumns(then: TableIdentity, now: TableIdentity): MovedColumns {
  const names = new Map(Object.entries(now.numbers ?? {}).map(([name, number]) => [number, name]));
  const columns = Object.entries(then.numbers ?? {}).map(
    ([name, number]) => [name, names.get(number) ?? null] as const,
  );
  return new Map(columns.filter(([was, is]) => was !== is));
}

const IDENTITY = `
  SELECT $1::regclass::oid::text AS oid, pg_relation_filenode($1::regclass)::text AS file,
         $2::regclass::oid::text AS cursors,
         (SELECT json_object_agg(attname, attnum) FROM pg_attribute
          WHERE attrelid = $1::regclass AND attnum > 0 AND NOT attisdropped) AS numbers`;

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
  async read(): Promise<{ cursor: Cursor; fate: TableFate; moved: MovedColumns } | null> {
    if (!(await this.db.exists(this.#name))) return null;
    const found = await this.db.query<{ json: string; xmin: string; isTableNewer: boolean | null }>(
      `SELECT cursor AS json, xmin::text, ${TABLE_AGE} < age(xmin) AS "isTableNewer" FROM ${quoteTable(this.#name)} WHERE target = $1`,
      [this.target.name, quoteTable(this.target)],
    );
    if (found.length === 0) return null;
    const [{ json, xmin, isTableNewer }] = found;
    const [cursor, now] = [parseCursor(json), await this.#identity()];
    const { table: then } = JSON.parse(json) as { table?: TableIdentity };
    // With no identity to go by, a table that was made after its cursor was written is another. A restore makes tables first.
    if (then?.cursors !== now.cursors)
      return { cursor, fate: isTableNewer === true ? 'replaced' : 'same', moved: new Map() };
    if (then.oid !== now.oid) return { cursor, fate: 'replaced', moved: new Map() };
    const moved = movedColumns(then, now);
    if (then.file === now.file) return { cursor, fate: 'same', moved };
    return { cursor, fate: (await this.#hasCarriedRows(xmin)) ? 'rewritten' : 'refilled', moved };
  }

  async write(cursor: Cursor): Promise<void> {
    await this.db.ensureTable(this.#name, 'target text PRIMARY KEY, cursor text NOT NULL');
    await this.db.query(
      `INSERT INTO ${quoteTable(this.#name)} VALUES ($1, $2) ON CONFLICT (target) DO UPDATE SET cursor = $2`,
      [this.target.name, JSON.stringify({ ...cursor, table: await this.#identity() })],
    );
  }

  /** VACUUM FULL leaves each row its transaction, and ALTER TABLE gives it the one that altered a column. */
  async #hasCarriedRows(cursorXmin: string): Promise<boolean> {
    const table = quoteTable(this.target);
    const found = await this.db.query(
      `SELECT FROM ${table} WHERE age(xmin) >= age($1::xid)
         OR xmin::text IN (SELECT xmin::text FROM pg_attribute WHERE attrelid = $2::regclass AND attnum > 0) LIMIT 1`,
      [cursorXmin, table],
    );
    return found.length > 0;
  }

  async #identity(): Promise<TableIdentity> {
    return (await this.db.query<TableIdentity>(IDENTITY, [quoteTable(this.target), quoteTable(this.#name)]))[0];
  }
}
