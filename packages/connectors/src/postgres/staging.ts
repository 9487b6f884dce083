import { freeName, systemCode } from '#core';
import type { Destination } from './copy-rows.js';
import { quoteColumn, quoteTable, type Postgres } from './postgres.js';
import { list, primaryOf, type TableShape } from './table-shape.js';

export interface ColumnType {
  /** As SQL. */
  readonly type: string;
  readonly isDomain?: boolean;
  readonly isRequired?: boolean;
}

const NAME = { schema: 'pg_temp', name: 'balise_staging' };
const STAGING = quoteTable(NAME);
const UNIQUE_VIOLATION = '23505';

/**
 * A temporary table of a delivery's rows, and the statements that bring the real one in line with it. Rows are updated
 * in place, and only if they differ, so that a user's own columns, foreign keys and triggers see no more than the change.
 */
export class Staging {
  readonly destination: Destination;
  readonly warnings: string[] = [];
  readonly #gone: string;
  readonly #primary: readonly string[];

  /** `types` are those of the real table's columns, so that a value is read as it would be there. */
  constructor(
    private readonly db: Postgres,
    private readonly shape: TableShape,
    private readonly types: ReadonlyMap<string, ColumnType>,
  ) {
    const column = freeName(shape.names, 'balise_gone');
    this.#gone = quoteColumn(column);
    this.#primary = primaryOf(shape);
    // A domain may forbid null.
    const keeps = shape.names.filter((name) => this.#primary.includes(name) || types.get(name)?.isDomain === true);
    this.destination = { table: NAME, gone: { column, keeps } };
  }

  async create(): Promise<void> {
    const columns = [...this.types].map(([name, { type }]) => `${quoteColumn(name)} ${type}`);
    await this.db.query(`CREATE TABLE ${STAGING} (${columns.join(', ')}, ${this.#gone} boolean) ON COMMIT DROP`);
  }

  /** With `isWhole`, the rows that were not staged go too, and the `retired` columns are emptied. */
  async applyTo(table: string, { isWhole, retired }: { isWhole: boolean; retired: readonly string[] }): Promise<void> {
    const { db, shape } = this;
    // Keys that differ as text, such as 1 and 01, may be one in another type.
    const mayCollide = shape.key.some((name) => this.types.get(name)?.type !== 'text');
    if (mayCollide)
      await db.query(
        `CREATE UNIQUE INDEX balise_key ON ${STAGING} (${list(this.#primary)}) WHERE ${this.#gone} IS NOT TRUE`,
      );
    await db.query(`ANALYZE ${STAGING} (${list(this.#primary)}, ${this.#gone})`);
    const sameRow = this.#primary
      .map(quoteColumn)
      .map((name) => `held.${name} = staged.${name}`)
      .join(' AND ');
    await db.query(
      isWhole
        ? `DELETE FROM ${table} held WHERE NOT EXISTS (SELECT FROM ${STAGING} staged WHERE ${sameRow})`
        : `DELETE FROM ${table} held USING ${STAGING} staged WHERE ${sameRow} AND staged.${this.#gone}`,
    );
    const values = shape.names.filter((name) => !this.#primary.includes(name)).map(quoteColumn);
    const columns = [...values, ...retired.map(quoteColumn)];
    const wanted = [...values.map((name) => `staged.${name}`), ...retired.map(() => 'NULL')].join(', ');
    // Compared as text, since some types have no equality, and others take 1.0 for 1.00.
    const differs = `${sameRow} AND staged.${this.#gone} IS NOT TRUE
      AND ROW(${columns.map((name) => `held.${name}`).join(', ')})::text <> ROW(${wanted})::text`;
    const update = `UPDATE ${table} held SET (${columns.join(', ')}) = ROW(${wanted}) FROM ${STAGING} staged WHERE ${differs}`;
    if (columns.length > 0) await (isWhole ? this.#updateOrDelete(table, update, differs) : db.query(update));
    // A new key that collides with an old one is inserted all the same, for the table to refuse it.
    const isAbsent = `NOT EXISTS (SELECT FROM ${table} held WHERE ${sameRow})`;
    const isNew = mayCollide && !isWhole ? `(NOT ${this.#gone} OR ${isAbsent})` : isAbsent;
    await db.query(`
      INSERT INTO ${table} (${list(shape.names)}) OVERRIDING SYSTEM VALUE
      SELECT ${list(shape.names)} FROM ${STAGING} staged
      WHERE ${this.#gone} IS NOT TRUE AND ${isNew}`);
  }

  /**
   * PostgreSQL checks a unique column row by row, so it refuses an update in which two rows swap values. A reload then
   * deletes the rows that differ, to insert them anew, unless a foreign key could carry the deletion to another table.
   */
  async #updateOrDelete(table: string, update: string, differs: string): Promise<void> {
    const { db } = this;
    await db.query('SAVEPOINT balise_update');
    try {
      await db.query(update);
    } catch (error) {
      if (!(error instanceof Error) || systemCode(error.cause) !== UNIQUE_VIOLATION) throw error;
      await db.query('ROLLBACK TO balise_update');
      if ((await db.query('SELECT FROM pg_constraint WHERE confrelid = $1::regclass', [table])).length > 0) throw error;
      await db.query(`DELETE FROM ${table} held USING ${STAGING} staged WHERE ${differs}`);
      this.warnings.push(
        'A unique value moved between rows, so the changed rows were inserted anew, without your own columns’ values.',
      );
    }
  }
}
