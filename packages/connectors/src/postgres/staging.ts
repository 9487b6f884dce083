import { freeName } from '#core';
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

/**
 * A temporary table of a delivery's rows, and the statements that bring the real one in line with it. Rows are updated
 * in place, and only if they differ, so that a user's own columns, foreign keys and triggers see no more than the change.
 */
export class Staging {
  readonly destination: Destination;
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
    if (columns.length > 0)
      await db.query(`
        UPDATE ${table} held SET (${columns.join(', ')}) = ROW(${wanted}) FROM ${STAGING} staged
        WHERE ${sameRow} AND staged.${this.#gone} IS NOT TRUE
          AND ROW(${columns.map((name) => `held.${name}`).join(', ')})::text <> ROW(${wanted})::text`);
    // A new key that collides with an old one is inserted all the same, for the table to refuse it.
    const isAbsent = `NOT EXISTS (SELECT FROM ${table} held WHERE ${sameRow})`;
    const isNew = mayCollide && !isWhole ? `(NOT ${this.#gone} OR ${isAbsent})` : isAbsent;
    await db.query(`
      INSERT INTO ${table} (${list(shape.names)}) OVERRIDING SYSTEM VALUE
      SELECT ${list(shape.names)} FROM ${STAGING} staged
      WHERE ${this.#gone} IS NOT TRUE AND ${isNew}`);
  }
}
