import { BaliseError, fieldSql, formatList, meaningOf, plural } from '#core';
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

/** Gives what a row is paired by, as SQL. The staged rows may have it in other columns than the table's. */
type PairValue = (row: string, side: 'held' | 'staged') => string;

function byColumns(columns: readonly string[]): PairValue {
  return (row) => `ARRAY[${columns.map((name) => `coalesce(${row}.${quoteColumn(name)}::text, '')`).join(', ')}]`;
}

/** The old key, the new one and the identity, as far as both sides have their columns. */
function pairValuesOf({ last, shape }: Sides, filled: readonly string[]): PairValue[] {
  const { identity } = meaningOf(last.at);
  // An empty part of a primary key is held as empty text.
  const identitySql = (row: string, side: 'held' | 'staged'): string | null =>
    identity &&
    fieldSql(
      identity,
      side === 'held' ? filled : shape.source,
      (name) => `nullif(${row}.${quoteColumn(name)}::text, '')`,
    );
  const hasIdentity = identitySql('', 'held') !== null && identitySql('', 'staged') !== null;
  return [
    ...[last.at.key, shape.key]
      .filter((key) => key.every((name) => filled.includes(name) && shape.source.includes(name)))
      .map(byColumns),
    ...(hasIdentity ? [(row: string, side: 'held' | 'staged'): string => identitySql(row, side) ?? ''] : []),
  ];
}

/** Pairs the rows whose value is found once on each side. */
function pairingBy(valueOf: PairValue, { table, staging, last, shape }: Sides): Pairing {
  // When only the rule for repeated keys changes, a key's one row and the first of its several are the same row.
  const isFirst = (row: string, ordinal: string | null): string =>
    ordinal !== null && sameSet(last.at.key, shape.key) ? `${row}.${quoteColumn(ordinal)} = 1` : 'true';
  const foundOnce = (from: string, ordinal: string | null): string =>
    `SELECT ${valueOf('side', from === table ? 'held' : 'staged')} AS pair FROM ${from} side WHERE ${isFirst('side', ordinal)} GROUP BY 1 HAVING count(*) = 1`;
  const primary = primaryOf(shape);
  return {
    isPaired: `EXISTS (
      SELECT FROM (${foundOnce(table, last.ordinal)} INTERSECT ${foundOnce(staging, shape.ordinal)}) pairs
      WHERE pairs.pair = ${valueOf('held', 'held')} AND ${isFirst('held', last.ordinal)})`,
    rekeySql: `
      UPDATE ${table} held SET (${columnList(primary)}) = ROW(${primary.map((name) => `staged.${quoteColumn(name)}`).join(', ')})
      FROM ${staging} staged WHERE ${valueOf('held', 'held')} = ${valueOf('staged', 'staged')} AND ${isFirst('staged', shape.ordinal)}`,
  };
}

/** Pairs by whatever keeps the most of the user's values. Refuses if nothing keeps over half. */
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
  for (const valueOf of pairValuesOf(sides, filled)) {
    if (best?.kept === total) break;
    const pairing = pairingBy(valueOf, sides);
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
