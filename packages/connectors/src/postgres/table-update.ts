import { BaliseError, freeName, hasPosition, plural, quoteName, type Finding } from '#core';
import type { Delivery } from '../delivery/target.js';
import { copyRows } from './copy-rows.js';
import type { LastDelivery } from './last-delivery.js';
import { checkUnused, OwnValues } from './own-values.js';
import { pairRows } from './pair-rows.js';
import { quoteColumn, quoteTable, type Postgres, type TableName } from './postgres.js';
import { Staging } from './staging.js';
import { alterColumns, columnTypesOf, type ColumnTypes } from './table-columns.js';
import { sameSet, TableIndexes } from './table-indexes.js';
import { primaryOf, sourceTypeOf, type TableShape } from './table-shape.js';

interface Plan {
  readonly shape: TableShape;
  /** The table's columns, as they are. */
  readonly held: ColumnTypes;
  /** The delivery's columns, as they are to be. */
  readonly types: ColumnTypes;
  /** The table's columns that the last delivery filled. */
  readonly filled: readonly string[];
  readonly own: OwnValues;
}

/** What a reload does with rows that the user added. Where it cannot keep them, it refuses. */
type StrayRule = 'keep' | 'set aside' | 'refuse';

/** Applies one delivery to a table, within the sync's transaction. */
export class TableUpdate {
  readonly findings: Finding[] = [];
  readonly #table: string;
  readonly #indexes: TableIndexes;

  /** `last` is null if the table has had no delivery. */
  constructor(
    private readonly db: Postgres,
    private readonly name: TableName,
    private readonly delivery: Delivery,
    private readonly last: LastDelivery | null,
    private readonly strays: StrayRule,
  ) {
    this.#table = quoteTable(name);
    this.#indexes = new TableIndexes(db, name);
  }

  /** Returns the columns for the cursor to list. */
  async apply(): Promise<readonly string[]> {
    if (!(await this.db.exists(this.name))) await this.db.query(`CREATE TABLE ${this.#table} ()`);
    await this.#freeSourceNames();
    const plan = await this.#plan();
    const { shape, held, filled, own } = plan;
    const newlyFilled = shape.names.filter((name) => held.has(name) && !filled.includes(name));
    await checkUnused(this.db, this.#table, newlyFilled);
    if (this.last !== null) await own.followRenames(this.last.ownRenames);
    // With every day undone there is no row, no key and no column.
    if (shape.key.length === 0) {
      await this.#clear(plan);
      return filled;
    }
    await (this.delivery.reload ? this.#reload(plan) : this.#merge(plan, await this.#stage(plan)));
    const stranded = await own.countStranded(primaryOf(shape));
    if (stranded > 0) this.findings.push({ code: 'own-values-stranded', rows: stranded, table: own.place });
    return shape.names;
  }

  /** Renames a column that Balise added, if the source has since taken its name. */
  async #freeSourceNames(): Promise<void> {
    const { last } = this;
    if (last === null) return;
    for (const [name, { type }] of await columnTypesOf(this.db, this.#table)) {
      const free = freeName(this.delivery.columns, name);
      const isGeom = /^geom_*$/.test(name) && /geometry/.test(type) && last.source?.columns.includes(name) !== true;
      if (free === name || !(isGeom || name === last.ordinal)) continue;
      if (last.filled?.includes(name) === false || last.filled?.includes(free) === true) continue;
      await this.db.query(`ALTER TABLE ${this.#table} RENAME ${quoteName(name)} TO ${quoteName(free)}`);
      last.renamed.set(name, free);
    }
  }

  async #plan(): Promise<Plan> {
    const [held, postgis] = [await columnTypesOf(this.db, this.#table), await this.db.postgisSchema()];
    const shape = this.#shapeOf(held, postgis !== null);
    // Where nothing can tell any more, the columns that the source has now are taken to be those that it had.
    const known = this.last === null ? [] : (this.last.filled ?? [...this.last.primary, ...shape.names]);
    const filled = [...held.keys()].filter((name) => known.includes(name));
    const own = new OwnValues(this.db, this.name, this.delivery.to.storeId, held, [...filled, ...shape.names]);
    return { shape, held, types: this.#typesOf(shape, held, postgis), filled, own };
  }

  #shapeOf(held: ColumnTypes, hasPostgis: boolean): TableShape {
    const { to, columns, meaning, reload } = this.delivery;
    const free = (name: string): string => freeName(columns, name);
    const isLocated = hasPosition(meaning, columns);
    const wasLocated = hasPosition(meaning, this.last?.source?.columns ?? columns);
    // Taking it on between reloads would leave the unchanged rows without one, unless no row had a position.
    const goesOn = held.has(free('geom')) && (!wasLocated || this.last?.filled?.includes(free('geom')) !== false);
    const geom = isLocated && hasPostgis && (reload || goesOn) ? free('geom') : null;
    if (isLocated && geom === null && (reload || (hasPostgis && !held.has(free('geom')))))
      this.findings.push({ code: 'no-geom' });
    const ordinal = to.ordinals ? free('ordinal') : null;
    const names = [...columns, ordinal, geom].filter((name) => name !== null);
    return { key: to.key, source: columns, types: to.types ?? [], ordinal, geom, names };
  }

  /** A column keeps the type that it has, unless a reload gives it the profile's, or takes that away. */
  #typesOf(shape: TableShape, held: ColumnTypes, postgis: string | null): ColumnTypes {
    const retyped = this.delivery.reload ? [...(this.last?.typed ?? []), ...shape.types.map(({ name }) => name)] : [];
    const ownTypeOf = (name: string): string => {
      if (name === shape.geom) return `${quoteName(postgis ?? '')}.geometry(Point, 4326)`;
      return name === shape.ordinal ? 'integer' : sourceTypeOf(shape, name);
    };
    return new Map(
      shape.names.map((name) => [name, (retyped.includes(name) ? null : held.get(name)) ?? { type: ownTypeOf(name) }]),
    );
  }

  async #stage({ shape, types }: Plan): Promise<Staging> {
    const staging = new Staging(this.db, shape, types);
    await staging.create();
    this.findings.push(...(await copyRows(this.db, staging.destination, shape, this.delivery)));
    await staging.analyze();
    return staging;
  }

  /** The columns are altered only once the rows are staged, since readers wait from then on. */
  async #merge({ shape, types, filled, own }: Plan, staging: Staging, isKept = 'false'): Promise<void> {
    const { db } = this;
    const held = await columnTypesOf(db, this.#table);
    // A column whose type changes is empty until its rows are updated.
    const required = [...types].flatMap(([name, { type }]) => {
      const was = held.get(name);
      return was?.isRequired === true && was.type !== type ? quoteColumn(name) : [];
    });
    for (const name of required) await db.query(`ALTER TABLE ${this.#table} ALTER ${name} DROP NOT NULL`);
    await alterColumns(db, this.#table, types);
    const isWhole = this.delivery.reload;
    const retired = isWhole ? filled.filter((name) => !shape.names.includes(name)) : [];
    const setAside = await staging.applyTo(this.#table, { isWhole, isKept, retired, own });
    if (isWhole) this.#noteSetAside(setAside, own);
    for (const name of required) await db.query(`ALTER TABLE ${this.#table} ALTER ${name} SET NOT NULL`);
  }

  async #reload(plan: Plan): Promise<void> {
    const { db, last } = this;
    const { shape } = plan;
    const hasSameKey = last !== null && sameSet(last.primary, primaryOf(shape));
    if (last === null || !(await db.hasRow(this.#table))) await this.#load(plan);
    else await (hasSameKey ? this.#reloadInPlace(plan, last) : this.#changeKey(plan, last));
    await this.#indexes.ensureKey(primaryOf(shape));
    if (shape.geom !== null) await this.#indexes.ensureSpatial(shape.geom);
    await db.query(`ANALYZE ${this.#table}`);
  }

  async #reloadInPlace(plan: Plan, last: LastDelivery): Promise<void> {
    const { held, types, own } = plan;
    const staging = await this.#stage(plan);
    // A column that changes its type is emptied, in the user's rows too.
    const keepsTypes = [...types].every(([name, { type }]) => (held.get(name)?.type ?? type) === type);
    if (this.strays === 'keep' && keepsTypes && last.source !== null)
      return last.withStrays(last.source, held, async (isStray) => {
        await own.copyWholeRows(`NOT (${staging.isUnstaged}) AND ${isStray}`);
        await this.#merge(plan, staging, isStray);
        const kept = await this.db.count(`${this.#table} held WHERE ${staging.isUnstaged}`);
        if (kept > 0) this.findings.push({ code: 'foreign-rows-kept', rows: kept, rewritten: false });
      });
    await this.#protectStrays(plan, last, staging.isUnstaged);
    return this.#merge(plan, staging);
  }

  /** Fills an empty table. Rows are copied straight in and indexed last, unless the user's values wait for some. */
  async #load(plan: Plan): Promise<void> {
    await this.#dropOldKey(plan);
    await this.#indexes.dropSpatial();
    if (await plan.own.hasValuesSetAside()) return this.#merge(plan, await this.#stage(plan));
    await alterColumns(this.db, this.#table, plan.types);
    this.findings.push(...(await copyRows(this.db, { table: this.name }, plan.shape, this.delivery)));
  }

  /** A table with nothing of the user's in it is loaded afresh. In any other, each row is given its new key in place. */
  async #changeKey(plan: Plan, last: LastDelivery): Promise<void> {
    const { db } = this;
    const { shape, types, filled, own } = plan;
    await db.holdOffWriters(this.#table);
    // Every row leaves its old key, and a copy of the whole table would be too much to set aside.
    if (last.source !== null) await this.#protectStrays(plan, last, 'true');
    if (!(await db.hasRow(`${this.#table} held WHERE ${own.isAnnotated}`))) {
      await db.query(`TRUNCATE ${this.#table}`);
      return this.#load(plan);
    }
    const staging = await this.#stage(plan);
    const pairing = await pairRows(db, { table: this.#table, staging: staging.table, last, shape }, filled, own);
    await this.#dropOldKey(plan);
    await alterColumns(db, this.#table, new Map([...types].filter(([name]) => primaryOf(shape).includes(name))));
    this.#noteSetAside(await own.deleteRows(`NOT ${pairing.isPaired}`, last.primary), own);
    await db.query(pairing.rekeySql);
    await this.#merge(plan, staging);
  }

  async #dropOldKey({ shape, filled }: Plan): Promise<void> {
    if (this.last !== null) await this.#indexes.dropKey(this.last.primary, primaryOf(shape), filled);
  }

  async #clear(plan: Plan): Promise<void> {
    const { last } = this;
    if (last === null || last.at.key.length === 0) return;
    await this.#protectStrays(plan, last, 'true');
    this.#noteSetAside(await plan.own.deleteRows('true', last.primary), plan.own);
    const typed = last.typed.filter((name) => plan.held.has(name));
    await alterColumns(this.db, this.#table, new Map(typed.map((name) => [name, { type: 'text' }])));
  }

  /**
   * Finds the rows that the user added. Those that a reload is about to delete stop it, unless it was asked for, and then
   * are copied aside. So are those whose key the source takes. If the store cannot tell, all the rows that leave are copied.
   */
  async #protectStrays({ held, own }: Plan, last: LastDelivery, isLeaving: string): Promise<void> {
    const leaving = `${this.#table} held WHERE ${isLeaving}`;
    const setAside = async (where: string): Promise<void> => {
      await own.copyWholeRows(where);
      const count = await this.db.count(`${this.#table} held WHERE ${where}`);
      this.findings.push({ code: 'foreign-rows-set-aside', rows: count, table: own.place });
    };
    if (last.source === null) return (await this.db.hasRow(leaving)) ? setAside(isLeaving) : undefined;
    await last.withStrays(last.source, held, async (isStray) => {
      if ((await this.db.count(`${this.#table} held WHERE ${isStray}`)) === 0) return;
      await own.copyWholeRows(`NOT (${isLeaving}) AND ${isStray}`);
      const count = await this.db.count(`${leaving} AND ${isStray}`);
      if (count === 0) return;
      if (this.strays === 'set aside') return setAside(`${isLeaving} AND ${isStray}`);
      throw new BaliseError(
        'TARGET_REFUSED',
        `The table ${this.#table} must be reloaded, and has ${plural(count, 'row')} that Balise did not put there.`,
        `Move such rows to a table of your own, or pass --full, which moves them to ${own.place}. Nothing was written.`,
      );
    });
  }

  #noteSetAside(rows: number, own: OwnValues): void {
    if (rows > 0) this.findings.push({ code: 'own-values-set-aside', rows, table: own.place });
  }
}
