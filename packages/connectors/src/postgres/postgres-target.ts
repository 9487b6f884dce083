import { BaliseError } from '#core';
import type { Control } from '#runtime';
import { foreignTarget, type Cursor, type Delivery, type HeldTable, type Target } from '../delivery/target.js';
import { CursorTable, type TableFate } from './cursor-table.js';
import { LastDelivery } from './last-delivery.js';
import { Postgres, quoteTable, type TableName } from './postgres.js';
import { columnTypesOf } from './table-columns.js';
import { TableUpdate } from './table-update.js';

/** A sync is one transaction, from its lock to its cursor, so that it also works through a pool of transactions. */
export class PostgresTarget implements Target {
  readonly kind = 'table';
  readonly warnings: string[] = [];
  readonly #table: string;
  readonly #cursors: CursorTable;
  /** The cursor of the last delivery to this very table, even if the table has since been emptied. */
  #cursor: Cursor | null = null;
  #fate: TableFate = 'same';

  private constructor(
    private readonly db: Postgres,
    private readonly name: TableName,
    private readonly isFull: boolean,
  ) {
    this.#table = quoteTable(name);
    this.#cursors = new CursorTable(db, name);
  }

  static async open(
    url: string,
    { table, full }: { readonly table: string; readonly full: boolean },
    { signal, onProgress }: Control = {},
  ): Promise<PostgresTarget> {
    const db = await Postgres.connect({ connectionString: url }, signal, onProgress);
    try {
      const target = new PostgresTarget(db, await db.resolve(table), full);
      await db.lock(target.#table);
      return target;
    } catch (error) {
      await db.close();
      throw error;
    }
  }

  async readCursor(): Promise<Cursor | null> {
    // A cursor whose table was dropped means nothing.
    if (!(await this.db.exists(this.name))) return null;
    const found = await this.#cursors.read();
    // An empty table, even one that a user emptied, is loaded afresh.
    if (!(await this.db.hasRow(this.#table))) {
      if (found !== null && found.fate !== 'replaced') this.#cursor = found.cursor;
      return null;
    }
    if (found === null || found.cursor.at?.key.length === 0)
      throw foreignTarget(`The table ${this.#table}`, 'has rows that Balise did not put there');
    [this.#cursor, this.#fate] = [found.cursor, found.fate];
    return found.cursor;
  }

  /** A table that was made again, or emptied and filled again, is compared with what its cursor says that it holds. */
  async isAsLeft(held: () => Promise<HeldTable | null>): Promise<boolean> {
    const last = this.#fate === 'same' ? null : await this.#lastDelivery(held);
    if (last === null) return true;
    const columns = await columnTypesOf(this.db, this.#table);
    if (this.#fate === 'rewritten') {
      const keys = await last.compare(this.#table, columns, 'keys');
      if (keys === null || keys.foreign + keys.missing === 0) return true;
    }
    const rows = await last.compare(this.#table, columns, 'rows');
    if (rows?.foreign === 0) return rows.missing === 0;
    throw new BaliseError(
      'TARGET_REFUSED',
      `The table ${this.#table} has been ${this.#fate === 'replaced' ? 'made again' : 'emptied or rewritten'} since the last sync, ` +
        `and ${rows === null ? 'may have' : 'has'} rows that Balise did not put there.`,
      `Sync to another --table, or empty this one. If it is Balise’s table all the same, run this, then sync with --full: ${this.#cursors.vouchingSql}`,
    );
  }

  writeCursor(cursor: Cursor): Promise<void> {
    return this.#cursors.write(cursor);
  }

  async deliver(delivery: Delivery): Promise<void> {
    await this.db.transaction(async () => {
      const last = await this.#lastDelivery(delivery.held);
      const update = new TableUpdate(this.db, this.name, delivery, last, this.isFull);
      await this.writeCursor({ at: delivery.to, columns: await update.apply() });
      this.warnings.push(...update.warnings);
    });
  }

  close(): Promise<void> {
    return this.db.close();
  }

  async #lastDelivery(held: () => Promise<HeldTable | null>): Promise<LastDelivery | null> {
    const cursor = this.#cursor;
    return cursor?.at ? new LastDelivery(this.db, { ...cursor, at: cursor.at }, await held()) : null;
  }
}
