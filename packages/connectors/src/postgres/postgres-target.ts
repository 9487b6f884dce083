import { hash } from 'node:crypto';
import {
  ColumnBuilder,
  formatCsv,
  freeName,
  hasPosition,
  mapRows,
  positionOf,
  quoteName,
  Table,
  wholeOf,
  type Change,
  type Meaning,
  type Slice,
} from '#core';
import { foreignTarget, parseCursor, type Cursor, type Delivery, type Target } from '../delivery/target.js';
import { Postgres, quoteColumn, quoteTable, type TableName } from './postgres.js';

const CURSORS = 'balise_cursors';
const STAGING = 'pg_temp.balise_staging';

/** The table's columns for one delivery. Those that Balise adds step aside for a source column of their name. */
interface TableShape {
  readonly key: readonly string[];
  readonly source: readonly string[];
  readonly ordinal: string | null;
  readonly geom: string | null;
  /** All of them, in the order in which they are copied. */
  readonly names: readonly string[];
}

function list(names: readonly (string | null)[]): string {
  return names.flatMap((name) => (name === null ? [] : quoteColumn(name))).join(', ');
}

export class PostgresTarget implements Target {
  readonly kind = 'table';
  readonly warnings: string[] = [];
  readonly #table: string;
  readonly #cursors: TableName;

  private constructor(
    private readonly db: Postgres,
    private readonly name: TableName,
  ) {
    this.#table = quoteTable(name);
    this.#cursors = { schema: name.schema, name: CURSORS };
  }

  static async open(url: string, table: string, signal?: AbortSignal): Promise<PostgresTarget> {
    const db = await Postgres.connect({ connectionString: url }, signal);
    try {
      const target = new PostgresTarget(db, await db.resolve(table));
      await db.lock(target.#table);
      return target;
    } catch (error) {
      await db.close();
      throw error;
    }
  }

  async readCursor(): Promise<Cursor | null> {
    // A cursor whose table was dropped means nothing.
    if ((await this.db.columnsOf(this.name)).length === 0) return null;
    const hasCursors = (await this.db.columnsOf(this.#cursors)).length > 0;
    const sql = `SELECT cursor FROM ${quoteTable(this.#cursors)} WHERE target = $1`;
    const cursor = hasCursors
      ? (await this.db.query<{ cursor: string }>(sql, [this.name.name])).at(0)?.cursor
      : undefined;
    const isEmpty = (await this.db.query(`SELECT FROM ${this.#table} LIMIT 1`)).length === 0;
    // An empty table, even one that a user emptied, is loaded afresh.
    if (isEmpty) return null;
    if (cursor !== undefined) return parseCursor(cursor);
    throw foreignTarget(`The table ${this.#table}`, 'has rows that Balise did not put there');
  }

  async writeCursor(cursor: Cursor): Promise<void> {
    const cursors = quoteTable(this.#cursors);
    await this.db.query(`CREATE TABLE IF NOT EXISTS ${cursors} (target text PRIMARY KEY, cursor text NOT NULL)`);
    await this.db.query(`INSERT INTO ${cursors} VALUES ($1, $2) ON CONFLICT (target) DO UPDATE SET cursor = $2`, [
      this.name.name,
      JSON.stringify(cursor),
    ]);
  }

  async deliver(delivery: Delivery): Promise<void> {
    await this.#stepAside(delivery.columns);
    const [existing, postgis] = [await this.db.columnsOf(this.name), await this.db.postgisSchema()];
    const shape = this.#shapeOf(delivery, existing, postgis !== null);
    const definitions = new Map(
      shape.names.map((name) => [
        name,
        name === shape.ordinal
          ? 'integer'
          : name === shape.geom
            ? `${quoteName(postgis ?? '')}.geometry(Point, 4326)`
            : 'text',
      ]),
    );
    const define = (names: readonly string[]): string[] =>
      names.map((name) => `${quoteColumn(name)} ${definitions.get(name) ?? ''}`);
    if (!delivery.reload) {
      await this.db.query(
        `DROP TABLE IF EXISTS ${STAGING}; CREATE TABLE ${STAGING} (${define(shape.names).join(', ')}, ${this.#gone(shape)} boolean)`,
      );
      await this.#copy(STAGING, shape, delivery);
    }
    await this.db.transaction(async () => {
      if (existing.length === 0) await this.db.query(`CREATE TABLE IF NOT EXISTS ${this.#table} ()`);
      const added = define(shape.names.filter((name) => !existing.includes(name)));
      if (added.length > 0)
        await this.db.query(`ALTER TABLE ${this.#table} ${added.map((column) => `ADD ${column}`).join(', ')}`);
      await (delivery.reload ? this.#reload(shape, delivery) : this.#applyStaged(shape));
      await this.writeCursor({ at: delivery.to });
    });
  }

  close(): Promise<void> {
    return this.db.close();
  }

  /** Renames a column of Balise's own whose name the source has since taken. Those are the ones that are not text. */
  async #stepAside(columns: readonly string[]): Promise<void> {
    const sql =
      "SELECT attname FROM pg_attribute WHERE attrelid = to_regclass($1) AND attname ~ '^(geom|ordinal)_*$' AND atttypid <> 'text'::regtype AND NOT attisdropped";
    for (const { attname } of await this.db.query<{ attname: string }>(sql, [this.#table])) {
      const name = freeName(columns, attname);
      if (name !== attname)
        await this.db.query(`ALTER TABLE ${this.#table} RENAME ${quoteName(attname)} TO ${quoteName(name)}`);
    }
  }

  #shapeOf({ to, columns, meaning, reload }: Delivery, existing: readonly string[], hasPostgis: boolean): TableShape {
    const free = (name: string): string => freeName(columns, name);
    const isLocated = hasPosition(meaning, columns);
    // Adding it between reloads would leave the unchanged rows without one.
    const geom = isLocated && hasPostgis && (reload || existing.includes(free('geom'))) ? free('geom') : null;
    if (isLocated && geom === null && (reload || hasPostgis))
      this.warnings.push('The table has no geom. With the postgis extension in its database, --full adds one.');
    const ordinal = to.ordinals ? free('ordinal') : null;
    return {
      key: to.key,
      source: columns,
      ordinal,
      geom,
      names: [...columns, ordinal, geom].filter((name) => name !== null),
    };
  }

  #gone({ names }: TableShape): string {
    return quoteName(`gone ${hash('sha256', names.join()).slice(0, 8)}`);
  }

  /** The table is emptied rather than dropped, so that views, grants and other indexes stay. Ours are built last. */
  async #reload(shape: TableShape, delivery: Delivery): Promise<void> {
    const index = `balise_geom_${hash('sha256', this.name.name).slice(0, 16)}`;
    const old = await this.db.query<{ conname: string; attname: string }>(
      "SELECT conname, attname FROM pg_constraint JOIN pg_attribute ON attrelid = conrelid AND attnum = ANY (conkey) WHERE conrelid = $1::regclass AND contype = 'p'",
      [this.#table],
    );
    await this.db.query(`TRUNCATE ${this.#table}; DROP INDEX IF EXISTS ${quoteTable({ ...this.name, name: index })}`);
    if (old.length > 0) await this.db.query(`ALTER TABLE ${this.#table} DROP CONSTRAINT ${quoteName(old[0].conname)}`);
    for (const { attname } of old)
      await this.db.query(`ALTER TABLE ${this.#table} ALTER ${quoteName(attname)} DROP NOT NULL`);
    // With every day undone there is no row, and no key.
    if (shape.key.length === 0) return;
    await this.#copy(this.#table, shape, delivery);
    await this.db.query(`ALTER TABLE ${this.#table} ADD PRIMARY KEY (${list([...shape.key, shape.ordinal])})`);
    if (shape.geom !== null)
      await this.db.query(`CREATE INDEX ${index} ON ${this.#table} USING gist (${list([shape.geom])})`);
    await this.db.query(`ANALYZE ${this.#table}`);
  }

  /** An upsert, so that a user's own columns and foreign keys outlast an UPDATE. */
  async #applyStaged(shape: TableShape): Promise<void> {
    const primary = list([...shape.key, shape.ordinal]);
    await this.db.query(`
      ANALYZE ${STAGING};
      DELETE FROM ${this.#table} WHERE (${primary}) IN (SELECT ${primary} FROM ${STAGING} WHERE ${this.#gone(shape)});
      INSERT INTO ${this.#table} (${list(shape.names)})
      SELECT ${list(shape.names)} FROM ${STAGING} WHERE ${this.#gone(shape)} IS NULL
      ON CONFLICT (${primary}) DO UPDATE SET ${shape.names
        .map(quoteColumn)
        .map((name) => `${name} = excluded.${name}`)
        .join(', ')}`);
  }

  /** An empty part of a composite key is copied as '', since a primary key has no null. */
  async #copy(table: string, shape: TableShape, { batches, reload, meaning }: Delivery): Promise<void> {
    async function* lines(): AsyncGenerator<Buffer> {
      for await (const { changes } of batches) yield formatCsv(toRows(changes, shape, meaning, !reload));
    }
    const columns = [list(shape.names), ...(reload ? [] : [this.#gone(shape)])].join(', ');
    await this.db.copy(
      `COPY ${table} (${columns}) FROM STDIN (FORMAT csv, DELIMITER ';', ENCODING 'UTF8', FORCE_NOT_NULL (${list(shape.key)}))`,
      lines(),
    );
  }
}

/** Each key's new rows, then those of its old rows whose ordinal is no longer used. */
function toRows(
  changes: readonly Change[],
  { source, ordinal, geom }: TableShape,
  meaning: Meaning,
  withGone: boolean,
): Table {
  const slices: (Slice & { readonly skipped: number; readonly gone: boolean })[] = [];
  changes.forEach(({ before, after }) => {
    const kept = after ? after.end - after.start : 0;
    if (after) slices.push({ table: after.table, start: after.start, end: after.end, skipped: 0, gone: false });
    if (before && before.start + kept < before.end)
      slices.push({ table: before.table, start: before.start + kept, end: before.end, skipped: kept, gone: true });
  });
  const rows = Table.concat(source, slices);
  const columns = [...rows.select(source)];
  if (ordinal !== null)
    columns.push(
      ColumnBuilder.of(
        slices.flatMap((slice) => mapRows(slice, (_, row) => String(slice.skipped + row - slice.start + 1))),
      ),
    );
  if (geom !== null) {
    const points = mapRows(wholeOf(rows), (table, row) => positionOf(meaning, table, row));
    columns.push(ColumnBuilder.of(points.map((point) => point && `SRID=4326;POINT(${point[0]} ${point[1]})`)));
  }
  if (withGone)
    columns.push(ColumnBuilder.of(slices.flatMap((slice) => mapRows(slice, () => (slice.gone ? 't' : null)))));
  return new Table(
    columns.map((_, i) => String(i)),
    rows.length,
    (position) => columns[position],
  );
}
