import { freeName, systemCode } from '#core';
import type { Destination } from './copy-rows.js';
import type { OwnValues } from './own-values.js';
import { quoteColumn, quoteTable, type Postgres } from './postgres.js';
import type { ColumnTypes } from './table-columns.js';
import { columnList, primaryOf, type TableShape } from './table-shape.js';

const UNIQUE_VIOLATION = '23505';

/**
 * A temporary table of a delivery's rows, and the statements that bring the real one in line with it. Rows are updated
 * in place, and only if they differ, so that a user's own columns, foreign keys and triggers see no more than the change.
 */
export class Staging {
  readonly destination: Destination;
  /** Its quoted name. */
  readonly table: string;
  /** A condition for a row of the real table, as `held`, and one of this table, as `staged`, that have the same key. */
  readonly sameRow: string;
  readonly #gone: string;
  readonly #primary: readonly string[];

  /** `types` are those of the real table's columns, so that a value is read as it would be there. */
  constructor(
    private readonly db: Postgres,
    private readonly shape: TableShape,
    private readonly types: ColumnTypes,
    name = 'balise_staging',
  ) {
    const column = freeName(shape.names, 'balise_gone');
    this.#gone = quoteColumn(column);
    this.#primary = primaryOf(shape);
    this.sameRow = this.#primary
      .map(quoteColumn)
      .map((each) => `held.${each} = staged.${each}`)
      .join(' AND ');
    // A domain may forbid null.
    const keeps = shape.names.filter((name) => this.#primary.includes(name) || types.get(name)?.isDomain === true);
    this.destination = { table: { schema: 'pg_temp', name }, gone: { column, keeps } };
    this.table = quoteTable(this.destination.table);
  }

  /** A condition for the rows of the real table, as `held`, whose key is not staged. */
  get isUnstaged(): string {
    return `NOT ${this.#isStaged('true')}`;
  }

  async create(): Promise<void> {
    const columns = [...this.types].map(([name, { type }]) => `${quoteColumn(name)} ${type}`);
    await this.db.query(`CREATE TABLE ${this.table} (${columns.join(', ')}, ${this.#gone} boolean) ON COMMIT DROP`);
  }

  async analyze(): Promise<void> {
    await this.db.query(`ANALYZE ${this.table} (${columnList(this.#primary)}, ${this.#gone})`);
  }

  /**
   * With `isWhole`, the rows that were not staged go too, unless they meet `isKept`, and the `retired` columns are emptied. Says how many of the
   * rows that went had values of the user's.
   */
  async applyTo(
    table: string,
    { isWhole, isKept, retired, own }: { isWhole: boolean; isKept: string; retired: readonly string[]; own: OwnValues },
  ): Promise<number> {
    const { db, shape, sameRow } = this;
    // Keys that differ as text, such as 1 and 01, may be one in another type.
    const mayCollide = shape.key.some((name) => this.types.get(name)?.type !== 'text');
    if (mayCollide)
      await db.query(
        `CREATE UNIQUE INDEX balise_key ON ${this.table} (${columnList(this.#primary)}) WHERE ${this.#gone} IS NOT TRUE`,
      );
    const setAside = await own.deleteRows(
      isWhole ? `${this.isUnstaged} AND NOT (${isKept})` : this.#isStaged(`staged.${this.#gone}`),
      this.#primary,
    );
    if (!isWhole) await this.#checkNewKeys(table, mayCollide, own);
    const values = shape.names.filter((name) => !this.#primary.includes(name)).map(quoteColumn);
    const columns = [...values, ...retired.map(quoteColumn)];
    const wanted = [...values.map((name) => `staged.${name}`), ...retired.map(() => 'NULL')].join(', ');
    // Compared as text, since some types have no equality, and others take 1.0 for 1.00.
    const differs = `staged.${this.#gone} IS NOT TRUE
      AND ROW(${columns.map((name) => `held.${name}`).join(', ')})::text <> ROW(${wanted})::text`;
    const update = `UPDATE ${table} held SET (${columns.join(', ')}) = ROW(${wanted}) FROM ${this.table} staged WHERE ${sameRow} AND ${differs}`;
    if (columns.length > 0) await (isWhole ? this.#updateOrDelete(table, update, differs, own) : db.query(update));
    const isAbsent = `NOT EXISTS (SELECT FROM ${table} held WHERE ${sameRow})`;
    const isPresent = `staged.${this.#gone} IS NOT TRUE`;
    await own.insertReturning(this.table, `${isPresent} AND ${isAbsent}`, {
      names: shape.names,
      primary: this.#primary,
    });
    await db.query(`
      INSERT INTO ${table} (${columnList(shape.names)}) OVERRIDING SYSTEM VALUE
      SELECT ${columnList(shape.names)} FROM ${this.table} staged
      WHERE ${isPresent} AND ${isAbsent}`);
    return setAside;
  }

  /** A key that is new to the source may be in the table already: in a row that the user added, or in another spelling. */
  async #checkNewKeys(table: string, mayCollide: boolean, own: OwnValues): Promise<void> {
    const isTaken = this.#isStaged(`NOT staged.${this.#gone}`);
    if ((await this.db.count(`${table} held WHERE ${isTaken}`)) === 0) return;
    if (!mayCollide) return own.copyWholeRows(isTaken);
    // The row is inserted all the same, for the table to refuse it and name its key.
    const names = columnList(this.shape.names);
    await this.db.query(
      `INSERT INTO ${table} (${names}) OVERRIDING SYSTEM VALUE SELECT ${names} FROM ${this.table} WHERE NOT ${this.#gone}`,
    );
  }

  #isStaged(condition: string): string {
    return `EXISTS (SELECT FROM ${this.table} staged WHERE ${this.sameRow} AND ${condition})`;
  }

  /**
   * PostgreSQL checks a unique column row by row, so it refuses an update in which two rows swap values. A reload then
   * deletes the rows that differ, to insert them anew with the user's values, unless a foreign key could carry the deletion to another table.
   */
  async #updateOrDelete(table: string, update: string, differs: string, own: OwnValues): Promise<void> {
    const { db } = this;
    await db.query('SAVEPOINT balise_update');
    try {
      await db.query(update);
    } catch (error) {
      if (!(error instanceof Error) || systemCode(error.cause) !== UNIQUE_VIOLATION) throw error;
      await db.query('ROLLBACK TO balise_update');
      if ((await db.query('SELECT FROM pg_constraint WHERE confrelid = $1::regclass', [table])).length > 0) throw error;
      await own.deleteRows(this.#isStaged(differs), this.#primary);
    }
  }
}
