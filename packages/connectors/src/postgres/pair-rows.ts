import { BaliseError, formatList, plural } from '#core';
import type { LastDelivery } from './last-delivery.js';
import type { OwnValues } from './own-values.js';
import { quoteColumn, type Postgres } from './postgres.js';
import { sameSet } from './table-indexes.js';
import { columnList, primaryOf, type TableShape } from './table-shape.js';

// When the key changes, the user's values can only stay with their rows if something else says which row is which.

/** A way to tell which staged row each of a table's rows has become. */
export interface Pairing {
  /** A condition for the rows of `held` that have a staged row. */
  readonly isPaired: string;
  /** Gives those rows their new key. The others must have been deleted. */
  readonly rekeySql: string;
}

interface Sides {
  /** The synced table and the staging table, quoted. */
  readonly table: string;
  readonly staging: string;
  readonly last: LastDelivery;
  readonly shape: TableShape;
}

/** Pairs the rows whose values in some columns are found once on each side. */
function pairingBy(columns: readonly string[], { table, staging, last, shape }: Sides): Pairing {
  const valuesOf = (row: string): string =>
    `ARRAY[${columns.map((name) => `coalesce(${row}.${quoteColumn(name)}::text, '')`).join(', ')}]`;
  // When only the rule for repeated keys changes, a key's one row and the first of its several are the same row.
  const isFirst = (row: string, ordinal: string | null): string =>
    ordinal !== null && sameSet(last.at.key, shape.key) ? `${row}.${quoteColumn(ordinal)} = 1` : 'true';
  const foundOnce = (from: string, ordinal: string | null): string =>
    `SELECT ${valuesOf('side')} AS pair FROM ${from} side WHERE ${isFirst('side', ordinal)} GROUP BY 1 HAVING count(*) = 1`;
  const primary = primaryOf(shape);
  return {
    isPaired: `EXISTS (
      SELECT FROM (${foundOnce(table, last.ordinal)} INTERSECT ${foundOnce(staging, shape.ordinal)}) pairs
      WHERE pairs.pair = ${valuesOf('held')} AND ${isFirst('held', last.ordinal)})`,
    rekeySql: `
      UPDATE ${table} held SET (${columnList(primary)}) = ROW(${primary.map((name) => `staged.${quoteColumn(name)}`).join(', ')})
      FROM ${staging} staged WHERE ${valuesOf('held')} = ${valuesOf('staged')} AND ${isFirst('staged', shape.ordinal)}`,
  };
}

/** Pairs by the old key or by the new, whichever keeps more of the user's values. Refuses if neither keeps most. */
export async function pairRows(
  db: Postgres,
  sides: Sides,
  filled: readonly string[],
  own: OwnValues,
): Promise<Pairing> {
  const { table, last, shape } = sides;
  const annotated = `${table} held WHERE ${own.isAnnotated}`;
  const total = await db.count(annotated);
  let best: { pairing: Pairing; kept: number } | null = null;
  for (const columns of [last.at.key, shape.key]) {
    if (best?.kept === total || !columns.every((name) => filled.includes(name) && shape.source.includes(name)))
      continue;
    const pairing = pairingBy(columns, sides);
    const kept = await db.count(`${annotated} AND ${pairing.isPaired}`);
    if (best === null || kept > best.kept) best = { pairing, kept };
  }
  if (best !== null && 2 * best.kept > total) return best.pairing;
  throw new BaliseError(
    'TARGET_REFUSED',
    `The key changes from ${formatList(last.at.key, ',')} to ${formatList(shape.key, ',')}, and neither tells what has become of ` +
      `${plural(total - (best?.kept ?? 0), 'row')} of ${table} with values of your own, in ${formatList(own.names)}.`,
    'Sync to another --table, or copy your values elsewhere and TRUNCATE this one. Nothing was written.',
  );
}
