import { freeName, hasPosition, meaningOf, quoteName } from '#core';
import type { Control } from '#runtime';
import { foreignTarget, parseCursor, type Cursor, type Delivery, type Target } from '../delivery/target.js';
import { copyRows } from './copy-rows.js';
import { Postgres, quoteColumn, quoteTable, type TableName } from './postgres.js';
import { Staging, type ColumnType } from './staging.js';
import { sameSet, TableIndexes } from './table-indexes.js';
import { primaryOf, sourceTypeOf, type TableShape } from './table-shape.js';

const CURSORS = 'balise_cursors';

const COLUMN_TYPES = `
  SELECT attname AS name, format_type(atttypid, atttypmod) AS type, typtype = 'd' AS "isDomain", attnotnull AS "isRequired"
  FROM pg_attribute JOIN pg_type ON pg_type.oid = atttypid
  WHERE attrelid = to_regclass($1) AND attnum > 0 AND NOT attisdropped ORDER BY attnum`;

type ColumnTypes = ReadonlyMap<string, ColumnType>;

interface Columns {
  /** The table's, as they are. */
  readonly held: ColumnTypes;
  /** The delivery's, as they are to be. */
  readonly types: ColumnTypes;
  /** In a reload, those that the last delivery filled. */
  readonly filled: readonly string[];
}

/** A sync is one transaction, from its lock to its cursor, so that it also works through a pool of transactions. */
export class PostgresTarget implements Target {
  readonly kind = 'table';
  readonly warnings: string[] = [];
  readonly #table: string;
  readonly #cursors: TableName;
  readonly #indexes: TableIndexes;
  /** What the last delivery left, even if the table has since been emptied. */
  #last: Cursor | null = null;

  private constructor(
    private readonly db: Postgres,
    private readonly name: TableName,
  ) {
    this.#table = quoteTable(name);
    this.#cursors = { schema: name.schema, name: CURSORS };
    this.#indexes = new TableIndexes(db, name);
  }

  static async open(url: string, table: string, { signal, onProgress }: Control = {}): Promise<PostgresTarget> {
    const db = await Postgres.connect({ connectionString: url }, signal, onProgress);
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
    if (!(await this.#exists(this.name))) return null;
    const sql = `SELECT cursor FROM ${quoteTable(this.#cursors)} WHERE target = $1`;
    const cursor = (await this.#exists(this.#cursors))
      ? (await this.db.query<{ cursor: string }>(sql, [this.name.name])).at(0)?.cursor
      : undefined;
    this.#last = cursor === undefined ? null : parseCursor(cursor);
    // An empty table, even one that a user emptied, is loaded afresh.
    if (await this.#isEmpty()) return null;
    if (this.#last !== null) return this.#last;
    throw foreignTarget(`The table ${this.#table}`, 'has rows that Balise did not put there');
  }

  async writeCursor(cursor: Cursor): Promise<void> {
    const cursors = quoteTable(this.#cursors);
    if (!(await this.#exists(this.#cursors))) {
      // The first syncs of two tables would both create it.
      await this.db.lock(cursors);
      await this.db.query(`CREATE TABLE IF NOT EXISTS ${cursors} (target text PRIMARY KEY, cursor text NOT NULL)`);
    }
    await this.db.query(`INSERT INTO ${cursors} VALUES ($1, $2) ON CONFLICT (target) DO UPDATE SET cursor = $2`, [
      this.name.name,
      JSON.stringify(cursor),
    ]);
  }

  async deliver(delivery: Delivery): Promise<void> {
    await this.db.transaction(async () => {
      const renamed = await this.#stepAside(delivery.columns);
      const [held, postgis] = [await this.#columnTypes(), await this.db.postgisSchema()];
      const shape = this.#shapeOf(delivery, held, postgis !== null);
      const types = this.#typesOf(shape, held, postgis, delivery.reload);
      if (held.size === 0) await this.db.query(`CREATE TABLE IF NOT EXISTS ${this.#table} ()`);
      const filled = delivery.reload ? await this.#filledBefore(delivery, shape, held, renamed) : [];
      // With every day undone there is no row, no key and no column.
      const isUndone = shape.key.length === 0;
      if (isUndone) await this.#clear(held);
      else if (delivery.reload) await this.#reload(delivery, shape, { held, types, filled });
      else await this.#merge(delivery, shape, { held, types, filled });
      await this.writeCursor({ at: delivery.to, columns: isUndone ? filled : shape.names });
    });
  }

  close(): Promise<void> {
    return this.db.close();
  }

  get #typedBefore(): string[] {
    return this.#last?.at?.types?.map(({ name }) => name) ?? [];
  }

  async #exists(table: TableName): Promise<boolean> {
    return (await this.db.columnsOf(table)).length > 0;
  }

  async #isEmpty(): Promise<boolean> {
    return (await this.db.query(`SELECT FROM ${this.#table} LIMIT 1`)).length === 0;
  }

  async #columnTypes(): Promise<ColumnTypes> {
    const columns = await this.db.query<ColumnType & { name: string }>(COLUMN_TYPES, [this.#table]);
    return new Map(columns.map((column) => [column.name, column]));
  }

  /**
   * Renames a column of Balise's own whose name the source has since taken, and gives the new names. Those columns are not
   * text, nor typed columns of the source, nor source columns that the user gave a type.
   */
  async #stepAside(columns: readonly string[]): Promise<ReadonlyMap<string, string>> {
    const renamed = new Map<string, string>();
    for (const [name, { type }] of await this.#columnTypes()) {
      const free = freeName(columns, name);
      const isOrdinal = /^ordinal_*$/.test(name) && type === 'integer' && this.#last?.at?.ordinals === true;
      const isGeom = /^geom_*$/.test(name) && /geometry/.test(type);
      if (free === name || !(isOrdinal || isGeom) || this.#typedBefore.includes(name)) continue;
      if (this.#last?.columns?.includes(free) === true) continue;
      await this.db.query(`ALTER TABLE ${this.#table} RENAME ${quoteName(name)} TO ${quoteName(free)}`);
      renamed.set(name, free);
    }
    return renamed;
  }

  #shapeOf({ to, columns, meaning, reload }: Delivery, held: ColumnTypes, hasPostgis: boolean): TableShape {
    const free = (name: string): string => freeName(columns, name);
    const isLocated = hasPosition(meaning, columns);
    // Adding it between reloads would leave the unchanged rows without one.
    const geom = isLocated && hasPostgis && (reload || held.has(free('geom'))) ? free('geom') : null;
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

  /** A column keeps the type that it has, unless a reload gives it the profile's, or takes that away. */
  #typesOf(shape: TableShape, held: ColumnTypes, postgis: string | null, reload: boolean): ColumnTypes {
    const retyped = reload ? [...this.#typedBefore, ...shape.types.map(({ name }) => name)] : [];
    const ownTypeOf = (name: string): string => {
      if (name === shape.geom) return `${quoteName(postgis ?? '')}.geometry(Point, 4326)`;
      return name === shape.ordinal ? 'integer' : sourceTypeOf(shape, name);
    };
    return new Map(
      shape.names.map((name) => [name, (retyped.includes(name) ? null : held.get(name)) ?? { type: ownTypeOf(name) }]),
    );
  }

  /** The table's columns that the last delivery filled. An old cursor does not list them, so the store is asked. */
  async #filledBefore(
    delivery: Delivery,
    shape: TableShape,
    held: ColumnTypes,
    renamed: ReadonlyMap<string, string>,
  ): Promise<string[]> {
    const { at = null, columns } = this.#last ?? {};
    const present = (names: readonly string[]): string[] =>
      names.map((name) => renamed.get(name) ?? name).filter((name) => held.has(name));
    if (columns !== undefined || at === null) return present(columns ?? []);
    const known = await delivery.heldColumns();
    const source = known ?? at.key;
    const filled = present([
      ...source,
      ...(at.ordinals ? [freeName(source, 'ordinal')] : []),
      ...(hasPosition(meaningOf(at), source) ? [freeName(source, 'geom')] : []),
    ]);
    const doubtful = [...held.keys()].filter((name) => !filled.includes(name) && !shape.names.includes(name));
    if (known === null && doubtful.length > 0 && !(await this.#isEmpty()))
      this.warnings.push(`The source does not have ${doubtful.join(', ')}: taken for your own, and left as found.`);
    return filled;
  }

  /** A view forbids any change to its columns' types, even to the same one, so none is asked for needlessly. */
  async #alterColumns({ held, types }: Columns): Promise<void> {
    const changes = [...types].flatMap(([name, { type }]) => {
      const was = held.get(name)?.type;
      if (was === undefined) return `ADD ${quoteColumn(name)} ${type}`;
      return was === type ? [] : `ALTER ${quoteColumn(name)} TYPE ${type} USING NULL`;
    });
    if (changes.length > 0) await this.db.query(`ALTER TABLE ${this.#table} ${changes.join(', ')}`);
  }

  /** The columns are altered only once the rows are staged, since readers wait from then on. */
  async #merge(delivery: Delivery, shape: TableShape, columns: Columns): Promise<void> {
    const staging = new Staging(this.db, shape, columns.types);
    await staging.create();
    this.warnings.push(...(await copyRows(this.db, staging.destination, shape, delivery)));
    // A column whose type changes is empty until its rows are updated.
    const required = [...columns.types].flatMap(([name, { type }]) => {
      const was = columns.held.get(name);
      return was?.isRequired === true && was.type !== type ? quoteColumn(name) : [];
    });
    for (const name of required) await this.db.query(`ALTER TABLE ${this.#table} ALTER ${name} DROP NOT NULL`);
    await this.#alterColumns(columns);
    const retired = columns.filled.filter((name) => !shape.names.includes(name));
    await staging.applyTo(this.#table, { isWhole: delivery.reload, retired });
    this.warnings.push(...staging.warnings);
    for (const name of required) await this.db.query(`ALTER TABLE ${this.#table} ALTER ${name} SET NOT NULL`);
  }

  /** By difference, as long as the key still tells the same rows. An empty table is filled directly, and indexed last. */
  async #reload(delivery: Delivery, shape: TableShape, columns: Columns): Promise<void> {
    const [at, primary] = [this.#last?.at, primaryOf(shape)];
    const hasSameKey = at && sameSet(at.key, shape.key) && at.ordinals === delivery.to.ordinals;
    const isEmpty = await this.#isEmpty();
    if (hasSameKey === true && !isEmpty) await this.#merge(delivery, shape, columns);
    else {
      const ours = [...columns.filled, ...shape.names];
      if (hasSameKey !== true) await this.#indexes.dropOtherKey(primary, ours);
      if (!isEmpty) await this.#truncate([...columns.held.keys()].filter((name) => !ours.includes(name)));
      await this.#indexes.dropSpatial();
      await this.#alterColumns(columns);
      this.warnings.push(...(await copyRows(this.db, { table: this.name }, shape, delivery)));
    }
    await this.#indexes.ensureKey(primary);
    if (shape.geom !== null) await this.#indexes.ensureSpatial(shape.geom);
    await this.db.query(`ANALYZE ${this.#table}`);
  }

  async #clear(held: ColumnTypes): Promise<void> {
    const typed = this.#typedBefore.filter((name) => held.has(name));
    await this.db.query(`DELETE FROM ${this.#table}`);
    await this.#alterColumns({ held, types: new Map(typed.map((name) => [name, { type: 'text' }])), filled: [] });
  }

  async #truncate(otherColumns: readonly string[]): Promise<void> {
    await this.db.query(`TRUNCATE ${this.#table}`);
    if (otherColumns.length > 0)
      this.warnings.push(
        `The key has changed, so every row is new, and any values in ${otherColumns.join(', ')} are gone.`,
      );
  }
}
