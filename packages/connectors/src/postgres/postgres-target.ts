import { hash } from 'node:crypto';
import {
  ColumnBuilder,
  formatCsv,
  freeName,
  hasPosition,
  mapRows,
  misfitWarnings,
  positionOf,
  quoteName,
  Table,
  Typing,
  wholeOf,
  type Change,
  type Meaning,
  type Slice,
  type TypedColumn,
} from '#core';
import { foreignTarget, parseCursor, type Cursor, type Delivery, type Target } from '../delivery/target.js';
import { Postgres, quoteColumn, quoteTable, type TableName } from './postgres.js';

const CURSORS = 'balise_cursors';
const STAGING = 'pg_temp.balise_staging';

/** The table's columns for one delivery. Those that Balise adds step aside for a source column of their name. */
interface TableShape {
  readonly key: readonly string[];
  readonly source: readonly string[];
  readonly types: readonly TypedColumn[];
  readonly ordinal: string | null;
  readonly geom: string | null;
  /** All of them, in the order in which they are copied. */
  readonly names: readonly string[];
}

function list(names: readonly (string | null)[]): string {
  return names.flatMap((name) => (name === null ? [] : quoteColumn(name))).join(', ');
}

function columnTypeOf({ types }: TableShape, name: string): string {
  const type = types.find((each) => each.name === name)?.type ?? 'text';
  return type === 'DOUBLE' ? 'double precision' : type;
}

export class PostgresTarget implements Target {
  readonly kind = 'table';
  readonly warnings: string[] = [];
  readonly #table: string;
  readonly #cursors: TableName;
  /** The columns that the last delivery gave a type. */
  #typedNames: readonly string[] = [];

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
    const parsed = cursor === undefined ? null : parseCursor(cursor);
    this.#typedNames = parsed?.at?.types?.map(({ name }) => name) ?? [];
    const isEmpty = (await this.db.query(`SELECT FROM ${this.#table} LIMIT 1`)).length === 0;
    // An empty table, even one that a user emptied, is loaded afresh.
    if (isEmpty) return null;
    if (parsed !== null) return parsed;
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
            : columnTypeOf(shape, name),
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

  /** Renames a column of Balise's own whose name the source has since taken. Those are not text, nor typed columns of the source. */
  async #stepAside(columns: readonly string[]): Promise<void> {
    const sql =
      "SELECT attname FROM pg_attribute WHERE attrelid = to_regclass($1) AND attname ~ '^(geom|ordinal)_*$' AND atttypid <> 'text'::regtype AND NOT attisdropped";
    for (const { attname } of await this.db.query<{ attname: string }>(sql, [this.#table])) {
      const name = freeName(columns, attname);
      if (name !== attname && !this.#typedNames.includes(attname))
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
      types: to.types ?? [],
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
    const retyped = new Set([...this.#typedNames, ...shape.types.map(({ name }) => name)]);
    for (const name of await this.db.columnsOf(this.name))
      if (retyped.has(name)) await this.#retype(name, columnTypeOf(shape, name));
    // With every day undone there is no row, and no key.
    if (shape.key.length === 0) return;
    await this.#copy(this.#table, shape, delivery);
    await this.db.query(`ALTER TABLE ${this.#table} ADD PRIMARY KEY (${list([...shape.key, shape.ordinal])})`);
    if (shape.geom !== null)
      await this.db.query(`CREATE INDEX ${index} ON ${this.#table} USING gist (${list([shape.geom])})`);
    await this.db.query(`ANALYZE ${this.#table}`);
  }

  /** A view forbids any change to its columns' types, even to the same one, so none is asked for needlessly. */
  async #retype(name: string, type: string): Promise<void> {
    const sql =
      'SELECT format_type(atttypid, atttypmod) AS held FROM pg_attribute WHERE attrelid = $1::regclass AND attname = $2';
    const [{ held }] = await this.db.query<{ held: string }>(sql, [this.#table, name]);
    if (held.replace('numeric', 'decimal').replace(' without time zone', '') !== type.toLowerCase())
      await this.db.query(`ALTER TABLE ${this.#table} ALTER ${quoteColumn(name)} TYPE ${type} USING NULL`);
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
    // The values of rows that are gone are not kept, so their misfits do not count.
    const [typing, typingOfGone] = [new Typing(shape.types), new Typing(shape.types)];
    async function* lines(): AsyncGenerator<Buffer> {
      for await (const { changes } of batches) {
        const slices = slicesOf(changes);
        for (const gone of [false, true]) {
          const some = slices.filter((slice) => slice.gone === gone);
          if (some.length > 0) yield formatCsv(toRows(some, shape, meaning, gone ? typingOfGone : typing, !reload));
        }
      }
    }
    const columns = [list(shape.names), ...(reload ? [] : [this.#gone(shape)])].join(', ');
    await this.db.copy(
      `COPY ${table} (${columns}) FROM STDIN (FORMAT csv, DELIMITER ';', ENCODING 'UTF8', FORCE_NOT_NULL (${list(shape.key)}))`,
      lines(),
    );
    this.warnings.push(...misfitWarnings(typing.misfits));
  }
}

interface CopiedSlice extends Slice {
  /** How many rows of its key come before it. */
  readonly skipped: number;
  readonly gone: boolean;
}

/** Each key's new rows, then those of its old rows whose ordinal is no longer used. */
function slicesOf(changes: readonly Change[]): CopiedSlice[] {
  const slices: CopiedSlice[] = [];
  changes.forEach(({ before, after }) => {
    const kept = after ? after.end - after.start : 0;
    if (after) slices.push({ table: after.table, start: after.start, end: after.end, skipped: 0, gone: false });
    if (before && before.start + kept < before.end)
      slices.push({ table: before.table, start: before.start + kept, end: before.end, skipped: kept, gone: true });
  });
  return slices;
}

function toRows(
  slices: readonly CopiedSlice[],
  { source, ordinal, geom }: TableShape,
  meaning: Meaning,
  typing: Typing,
  withGone: boolean,
): Table {
  const rows = Table.concat(source, slices);
  const columns = [...typing.table(rows).select(source)];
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
