import pg from 'pg';
import { BaliseError, formatList } from '#core';
import { quoteColumn, quoteTable, type Postgres, type TableName } from './postgres.js';
import type { ColumnTypes } from './table-columns.js';
import { columnList } from './table-shape.js';

// In the SQL here, and in the conditions that callers give, the synced table is `held` and the staging table `staged`.

const SET_ASIDE = `
  target text NOT NULL, store text NOT NULL, key jsonb, saved jsonb NOT NULL, removed_at timestamptz NOT NULL DEFAULT now()`;

function textArray(texts: readonly string[]): string {
  return `ARRAY[${texts.map((text) => pg.escapeLiteral(text)).join(', ')}]::text[]`;
}

/** Some columns of a row as a JSON object. Each value is its text, from which any type can be read back exactly. */
function asJson(row: 'held' | 'staged', names: readonly string[]): string {
  return `jsonb_object(${textArray(names)}, ARRAY[${names.map((name) => `${row}.${quoteColumn(name)}::text`).join(', ')}])`;
}

function hasValue(name: string): string {
  return `held.${quoteColumn(name)}::text IS NOT NULL`;
}

/** Refuses to fill columns that Balise did not fill before, if the user has put values in them. */
export async function checkUnused(db: Postgres, table: string, names: readonly string[]): Promise<void> {
  if (names.length === 0) return;
  await db.holdOffWriters(table);
  const used: string[] = [];
  for (const name of names) if (await db.hasRow(`${table} held WHERE ${hasValue(name)}`)) used.push(name);
  if (used.length === 0) return;
  throw new BaliseError(
    'TARGET_REFUSED',
    `The table ${table} has values of your own in ${formatList(used)}, and the source now needs a column of that name.`,
    `Rename yours, then sync again: ALTER TABLE ${table} RENAME ${quoteColumn(used[0])} TO a_new_name. Nothing was written.`,
  );
}

/**
 * What a user has put in a synced table. Every row is deleted through this class, which moves the values of the user's
 * own columns to the table `balise_set_aside`, and puts them back if the row's key returns.
 */
export class OwnValues {
  /** The user's columns. */
  readonly names: readonly string[];
  readonly #table: string;
  readonly #aside: TableName;
  /** The `target` and the `store` of this table's records, as SQL. */
  readonly #owner: string;

  /** `ours` are the columns that Balise fills, or filled in the last delivery. */
  constructor(
    private readonly db: Postgres,
    target: TableName,
    storeId: string,
    private readonly held: ColumnTypes,
    ours: readonly string[],
  ) {
    this.names = [...held].flatMap(([name, { isGenerated }]) =>
      isGenerated === true || ours.includes(name) ? [] : name,
    );
    this.#table = quoteTable(target);
    this.#aside = { schema: target.schema, name: 'balise_set_aside' };
    this.#owner = `${pg.escapeLiteral(target.name)}, ${pg.escapeLiteral(storeId)}`;
  }

  /** The quoted name of the table of what was set aside. */
  get place(): string {
    return quoteTable(this.#aside);
  }

  /** A condition for the rows that have a value of the user's. */
  get isAnnotated(): string {
    return `(${['false', ...this.names.map(hasValue)].join(' OR ')})`;
  }

  /** Deletes rows, and sets the user's values aside under the columns `primary`. Says how many rows had any. */
  async deleteRows(where: string, primary: readonly string[]): Promise<number> {
    const deletion = `DELETE FROM ${this.#table} held WHERE ${where}`;
    if (this.names.length === 0) return this.db.query(deletion).then(() => 0);
    const record = `${asJson('held', primary)}, ${asJson('held', this.names)}`;
    return this.#save(`${deletion} RETURNING held.*`, record, this.isAnnotated);
  }

  /** Sets aside, whole, rows that may be the user's own. Their records have no key, so they never come back. */
  async copyWholeRows(where: string): Promise<void> {
    await this.db.holdOffWriters(this.#table);
    const record = `NULL, ${asJson('held', [...this.held.keys()])}`;
    await this.#save(`SELECT * FROM ${this.#table} held WHERE ${where}`, record, 'true');
  }

  /** Files the values that wait under their columns' new names. Those of an earlier column of such a name make way. */
  async followRenames(renames: ReadonlyMap<string, string>): Promise<void> {
    if (renames.size === 0 || !(await this.db.exists(this.#aside))) return;
    const displaced = [...renames.values()].map(
      (name) => [name, `${name} (before ${new Date().toISOString()})`] as const,
    );
    await this.db.query(
      `UPDATE ${this.place}
       SET saved = (SELECT jsonb_object_agg(coalesce($1::jsonb ->> name, name), value) FROM jsonb_each(saved) AS member (name, value))
       WHERE (target, store) = (${this.#owner}) AND key IS NOT NULL AND saved <> '{}'`,
      [JSON.stringify(Object.fromEntries([...displaced, ...renames]))],
    );
  }

  /** How many of the table's rows have values set aside that could not come back with them. */
  async countStranded(primary: readonly string[]): Promise<number> {
    const isOurs = `(aside.target, aside.store) = (${this.#owner}) AND aside.key IS NOT NULL`;
    const stranded = `${this.place} aside WHERE ${isOurs} AND NOT ${this.#fitsColumns}`;
    if (!(await this.db.exists(this.#aside)) || !(await this.db.hasRow(stranded))) return 0;
    return this.db.count(`${this.#table} held WHERE ${asJson('held', primary)} IN (SELECT aside.key FROM ${stranded})`);
  }

  /** A condition for the records, as `aside`, whose every value has a column to go back to. */
  get #fitsColumns(): string {
    return `(jsonb_strip_nulls(aside.saved) - ${textArray(this.names)} = '{}')`;
  }

  /** Whether values wait for their rows to return. */
  async hasValuesSetAside(): Promise<boolean> {
    if (this.names.length === 0 || !(await this.db.exists(this.#aside))) return false;
    return this.db.hasRow(`${this.place} WHERE (target, store) = (${this.#owner}) AND key IS NOT NULL`);
  }

  /** Of the staged rows that meet a condition, inserts those whose key has values set aside, with those values. */
  async insertReturning(
    staging: string,
    where: string,
    { names, primary }: { readonly names: readonly string[]; readonly primary: readonly string[] },
  ): Promise<void> {
    if (!(await this.hasValuesSetAside())) return;
    const matches = `(aside.target, aside.store) = (${this.#owner}) AND aside.key = ${asJson('staged', primary)}
      AND ${this.#fitsColumns} AND ${where}`;
    const values = [
      ...names.map((name) => `staged.${quoteColumn(name)}`),
      ...this.names.map((name) => this.#saved(name)),
    ];
    try {
      await this.db.query(`
        WITH used AS (DELETE FROM ${this.place} aside USING ${staging} staged WHERE ${matches})
        INSERT INTO ${this.#table} (${columnList([...names, ...this.names])}) OVERRIDING SYSTEM VALUE
        SELECT ${values.join(', ')} FROM ${this.place} aside, ${staging} staged WHERE ${matches}`);
    } catch (error) {
      if (!(error instanceof BaliseError && error.isRefusal)) throw error;
      const advice = `The row was coming back with your values from ${this.place}: correct or delete them there.`;
      throw new BaliseError(error.code, error.message, `${advice} Otherwise: ${error.hint}`, { cause: error.cause });
    }
  }

  /** A column's value in a record. A column that is newer than the record takes its default. */
  #saved(name: string): string {
    const [member, { type = 'text', fallback = null } = {}] = [pg.escapeLiteral(name), this.held.get(name)];
    return `CASE WHEN aside.saved ? ${member} THEN (aside.saved ->> ${member})::${type} ELSE ${fallback ?? 'NULL'} END`;
  }

  /** `rows` is a statement that returns rows of the table. Those that meet `where` each get a record. */
  async #save(rows: string, record: string, where: string): Promise<number> {
    await this.db.ensureTable(this.#aside, SET_ASIDE);
    const [{ count }] = await this.db.query<{ count: number }>(`
      WITH found AS (${rows}), saved AS (
        INSERT INTO ${this.place} (target, store, key, saved)
        SELECT ${this.#owner}, ${record} FROM found held WHERE ${where} RETURNING 1)
      SELECT count(*)::int AS count FROM saved`);
    return count;
  }
}
