import { quoteTable, type Postgres } from '#connectors/postgres/postgres';
import { columnTypesOf } from '#connectors/postgres/table-columns';
import { BaliseError, formatList } from '#core';
import type { Input } from '../input/input.js';
import { checkOwnColumns } from '../own-columns.js';
import { copyFiles, hasTables } from '../postgres-server.js';
import { TRIP_COLUMNS } from './columns.js';

const NAMES = Object.keys(TRIP_COLUMNS).map((name) => name.toLowerCase());
const DEFINITIONS = Object.values(TRIP_COLUMNS).map((type, i) => `${NAMES[i]} ${type}`);

interface TripsTable {
  /** How many it holds. */
  readonly trips: number;
  /** Replaces them by those of some CSV files. That is committed only if `alongside` then succeeds. */
  refill(paths: readonly string[], alongside: () => Promise<void>): Promise<void>;
}

/** Refuses a table that lacks columns, and doubts one in which the user has values of their own. */
async function countTrips(db: Postgres, table: string, input: Input): Promise<number> {
  const held = await columnTypesOf(db, table);
  const missing = NAMES.filter((name) => !held.has(name));
  if (missing.length > 0)
    throw new BaliseError(
      'TARGET_REFUSED',
      `The table ${table} lacks columns that trips need: ${formatList(missing)}.`,
      'Add them, or give --dwTable a new name, and the table is created. Nothing was written.',
    );
  await checkOwnColumns(db, input, table, NAMES);
  return db.count(table);
}

/** Locks the table, which begins the transaction that refills it. */
export async function openTable(db: Postgres, typed: string, input: Input): Promise<TripsTable> {
  const [schema, ...rest] = typed.split('.');
  const table = quoteTable(rest.length > 0 ? { schema, name: rest.join('.') } : await db.resolve(typed));
  await db.lock(table);
  return {
    trips: (await hasTables(db, table)) ? await countTrips(db, table, input) : 0,
    refill: (paths, alongside) =>
      db.transaction(async () => {
        // Truncated and never dropped, so that its indexes and views stay.
        await db.query(`CREATE TABLE IF NOT EXISTS ${table} (${DEFINITIONS.join(', ')}); TRUNCATE ${table}`);
        await copyFiles(input.job, db, `${table} (${NAMES.join(', ')})`, paths);
        await alongside();
      }),
  };
}
