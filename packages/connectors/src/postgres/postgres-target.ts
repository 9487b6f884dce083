import { BaliseError, formatList, type Finding, type ValuesOf } from '#core';
import type { Control } from '#runtime';
import type { Store } from '#store';
import type { SyncRequest, SyncResult } from '../delivery/declaration.js';
import { foreignTarget, type Cursor, type Delivery, type HeldTable, type Target } from '../delivery/target.js';
import { updateTarget } from '../delivery/update-target.js';
import { malformedUrl } from '../server-url.js';
import { CursorTable, type MovedColumns, type TableFate } from './cursor-table.js';
import { DEFAULT_TABLE, type POSTGRES_OPTIONS } from './declaration.js';
import { LastDelivery } from './last-delivery.js';
import { Postgres, quoteTable, type TableName } from './postgres.js';
import { columnTypesOf, type ColumnTypes } from './table-columns.js';
import { TableUpdate } from './table-update.js';

export async function send(
  store: Store,
  request: SyncRequest & ValuesOf<typeof POSTGRES_OPTIONS>,
  control: Control,
): Promise<SyncResult> {
  const { url, table = DEFAULT_TABLE, full } = request;
  // A URL with no host names a socket.
  if (!URL.canParse(url.replace('@/', '@host/')))
    throw malformedUrl('Write postgres://USER[:PASSWORD]@HOST[:PORT]/DATABASE');
  const db = await Postgres.connect({ connectionString: url }, control.signal, control.onProgress);
  try {
    const name = await db.resolve(table);
    await db.lock(quoteTable(name));
    return await updateTarget(store, new PostgresTarget(db, name, full), request, control);
  } finally {
    await db.close();
  }
}

/** A sync is one transaction, from its lock to its cursor, so that it also works through a pool of transactions. */
class PostgresTarget implements Target {
  readonly kind = 'table';
  readonly findings: Finding[] = [];
  readonly #table: string;
  readonly #cursors: CursorTable;
  /** The cursor of the last delivery to this very table, even if the table has since been emptied. */
  #cursor: Cursor | null = null;
  /** Null if the table has no row. */
  #fate: TableFate | null = null;
  #moved: MovedColumns = new Map();
  #needsRepair = false;

  constructor(
    private readonly db: Postgres,
    private readonly name: TableName,
    private readonly isFull: boolean,
  ) {
    this.#table = quoteTable(name);
    this.#cursors = new CursorTable(db, name);
  }

  async readCursor(): Promise<Cursor | null> {
    // A cursor whose table was dropped means nothing.
    if (!(await this.db.exists(this.name))) return null;
    const found = await this.#cursors.read();
    if (found !== null) this.#moved = found.moved;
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

  async isAsLeft(held: () => Promise<HeldTable | null>): Promise<boolean> {
    this.#needsRepair = !(await this.#isIntact(held));
    return !this.#needsRepair;
  }

  /** A table that has lost a column is not intact. One in a new file is compared with what its cursor says that it holds. */
  async #isIntact(held: () => Promise<HeldTable | null>): Promise<boolean> {
    const last = this.#fate === null ? null : await this.#lastDelivery(held);
    if (last === null) return true;
    const columns = await columnTypesOf(this.db, this.#table);
    const lost = last.lostColumns(columns);
    if (this.#fate !== 'replaced') this.#checkKey(last.primary.filter((name) => lost.includes(name)));
    if (this.#fate === 'same') return lost.length === 0;
    if (this.#fate === 'rewritten') return lost.length === 0 && this.#hasEveryRow(last, columns);
    if (this.#fate === 'refilled') {
      // The rows are Balise's by their keys, but their values may be of any age.
      const keys = await last.compare(this.#table, columns, 'keys');
      if (keys === null || keys.foreign + keys.missing === 0) return false;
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
      const strays = this.isFull ? 'set aside' : this.#needsRepair ? 'keep' : 'refuse';
      const update = new TableUpdate(this.db, this.name, delivery, last, strays);
      await this.writeCursor({ at: delivery.to, columns: await update.apply() });
      this.findings.push(...update.findings);
    });
  }

  #checkKey(lost: readonly string[]): void {
    if (lost.length === 0) return;
    throw new BaliseError(
      'TARGET_REFUSED',
      `The table ${this.#table} has lost ${formatList(lost)}, by which Balise finds its rows.`,
      'Give a renamed column its name back. Otherwise sync to another --table, or empty this one. Nothing was written.',
    );
  }

  async #hasEveryRow(last: LastDelivery, columns: ColumnTypes): Promise<boolean> {
    await this.db.query('SAVEPOINT balise_compare');
    const rows = await last.compare(this.#table, columns, 'rows').catch(async (error: unknown) => {
      // A delivered value that its column's new type refuses cannot be in the table any more.
      if (!(error instanceof BaliseError && error.isRefusal)) throw error;
      await this.db.query('ROLLBACK TO balise_compare');
      return null;
    });
    await this.db.query('RELEASE balise_compare');
    if (rows?.missing !== 0) return false;
    if (rows.foreign > 0 && !this.isFull)
      this.findings.push({ code: 'foreign-rows-kept', rows: rows.foreign, rewritten: true });
    return true;
  }

  async #lastDelivery(held: () => Promise<HeldTable | null>): Promise<LastDelivery | null> {
    const cursor = this.#cursor;
    return cursor?.at ? new LastDelivery(this.db, { ...cursor, at: cursor.at }, await held(), this.#moved) : null;
  }
}
