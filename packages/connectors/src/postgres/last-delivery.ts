import { freeName, hasPosition, meaningOf } from '#core';
import type { Cursor, HeldTable, TableVersion } from '../delivery/target.js';
import { copyRows } from './copy-rows.js';
import type { MovedColumns } from './cursor-table.js';
import { quoteColumn, type Postgres } from './postgres.js';
import { Staging } from './staging.js';
import type { ColumnTypes } from './table-columns.js';
import { primaryOf, type TableShape } from './table-shape.js';

/** How a table compares with what was delivered to it. */
export interface Comparison {
  /** Rows that were not delivered, or not so. */
  readonly foreign: number;
  readonly missing: number;
}

/** What the last delivery left in a table, by its cursor and the store. It tells Balise's columns and rows from the user's. */
export class LastDelivery {
  readonly at: TableVersion;
  /** Balise's columns that have been renamed since, to step aside for the source's. */
  readonly renamed = new Map<string, string>();

  /** `source` is null if the store can no longer rebuild the table that was delivered. */
  constructor(
    private readonly db: Postgres,
    private readonly cursor: Cursor & { readonly at: TableVersion },
    readonly source: HeldTable | null,
    private readonly moved: MovedColumns,
  ) {
    this.at = cursor.at;
  }

  /** The columns that Balise filled, less those since renamed or dropped. Null if neither the cursor nor the store can tell. */
  get filled(): string[] | null {
    return this.#delivered?.filter((name) => !this.moved.has(name)) ?? null;
  }

  /** The user's own columns that were renamed, from the old name to the new. */
  get ownRenames(): Map<string, string> {
    const delivered = this.#delivered ?? [];
    return new Map([...this.moved].flatMap(([was, is]) => (is === null || delivered.includes(was) ? [] : [[was, is]])));
  }

  /** Balise's columns that have been renamed or dropped, even if another has the name now. A table may do without geom. */
  lostColumns(held: ColumnTypes): string[] {
    return (this.#delivered ?? this.primary).filter((name) =>
      held.has(name) ? this.moved.has(name) : name !== this.#added('geom'),
    );
  }

  get #delivered(): string[] | null {
    const { at, source } = this;
    const listed = this.cursor.columns;
    if (source === null || at.key.length === 0) return listed?.map((name) => this.#nameNow(name)) ?? null;
    const geom = hasPosition(meaningOf(at), source.columns) ? [this.#added('geom')] : [];
    // The cursor also lists the columns that the delivery emptied because the source dropped them. Those are the user's now.
    return [...source.columns, ...this.primary.slice(at.key.length), ...geom].filter(
      (name) => listed?.some((each) => this.#nameNow(each) === name) ?? true,
    );
  }

  get ordinal(): string | null {
    return this.at.ordinals ? this.#added('ordinal') : null;
  }

  /** The columns that tell one row from another. */
  get primary(): string[] {
    return primaryOf({ key: this.at.key, ordinal: this.ordinal });
  }

  get typed(): string[] {
    return this.at.types?.map(({ name }) => name) ?? [];
  }

  /** Null if the store cannot tell. `table` is quoted. */
  async compare(table: string, held: ColumnTypes, by: 'keys' | 'rows'): Promise<Comparison | null> {
    if (this.source === null) return null;
    const rows = await this.db.count(table);
    const shape = this.#shapeOf(by === 'keys' ? this.at.key : this.source.columns);
    if (!shape.names.every((name) => held.has(name))) return { foreign: rows, missing: 0 };
    return this.#withRows(this.source, shape, held, async (staging) => {
      const [was, is] = ['staged', 'held'].map(
        (row) => `ROW(${shape.names.map((name) => `${row}.${quoteColumn(name)}`).join(', ')})::text`,
      );
      const same = await this.db.count(
        `${staging.table} staged WHERE EXISTS (SELECT FROM ${table} held WHERE ${staging.sameRow} AND ${was} = ${is})`,
      );
      return { foreign: rows - same, missing: (await this.db.count(staging.table)) - same };
    });
  }

  /** Gives `work` a condition for the rows of `held` whose key was never delivered, so that the user must have added them. */
  withStrays(source: HeldTable, held: ColumnTypes, work: (isStray: string) => Promise<void>): Promise<void> {
    return this.#withRows(source, this.#shapeOf(this.at.key), held, (staging) => work(staging.isUnstaged));
  }

  #nameNow(name: string): string {
    return this.renamed.get(name) ?? name;
  }

  /** The name of a column that Balise adds to the source's. */
  #added(base: 'geom' | 'ordinal'): string {
    const listed = this.cursor.columns?.findLast((name) => name.replace(/_+$/, '') === base);
    const source = this.source?.columns ?? this.at.key;
    return this.#nameNow(listed !== undefined && !source.includes(listed) ? listed : freeName(source, base));
  }

  #shapeOf(source: readonly string[]): TableShape {
    const { at, ordinal } = this;
    const names = ordinal === null ? source : [...source, ordinal];
    return { key: at.key, source, types: at.types ?? [], ordinal, geom: null, names };
  }

  async #withRows<T>(
    source: HeldTable,
    shape: TableShape,
    held: ColumnTypes,
    work: (staging: Staging) => Promise<T>,
  ): Promise<T> {
    const types = new Map(shape.names.map((name) => [name, held.get(name) ?? { type: 'text' }]));
    const staging = new Staging(this.db, shape, types, 'balise_delivered');
    await staging.create();
    await copyRows(this.db, staging.destination, shape, { batches: source.read(), readAgain: source.read });
    await staging.analyze();
    const result = await work(staging);
    await this.db.query(`DROP TABLE ${staging.table}`);
    return result;
  }
}
