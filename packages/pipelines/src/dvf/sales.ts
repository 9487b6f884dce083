import type { Postgres } from '#connectors/postgres/postgres';
import { readSql } from '../pipeline.js';
import type { Change } from './properties.js';
import { amongSql, DEPARTMENT, YEAR } from './slices.js';

/** In euros. A price up to this is a formality, not a value. */
const TOKEN_PRICE = '10';
const NO_CITIES = '(SELECT NULL::text AS city_id, NULL::geometry AS geom WHERE false)';

/** Of the whole table, however little of it a run replaced. */
export interface SaleCounts {
  readonly sales: number;
  readonly implausible: number;
  /** Sales that no commune has, and points outside their own commune's polygon. Null without boundaries. */
  readonly unplaced: number | null;
  readonly outside: number | null;
}

/**
 * Makes sales of the parcels that changed, or of all, flags the implausible ones, and packs them for the statistics.
 * The temporary table `dvf_touched` then has the cities that gained or lost one.
 */
export async function refreshSales(db: Postgres, change: Change | null, hasBoundaries: boolean): Promise<void> {
  if (change === null)
    await db.query(`
      CREATE TABLE IF NOT EXISTS dvf_packed_sales (
        year integer, department text, city_id text, sales integer, implausible integer, outside integer, priced bytea);
      TRUNCATE dvf_packed_sales`);
  await db.query(
    readSql('dvf-sales', {
      cities: hasBoundaries ? 'cities' : NO_CITIES,
      year: YEAR,
      department: DEPARTMENT,
      token_price: TOKEN_PRICE,
      rows: change?.rows ?? 'properties',
      is_wanted: change === null ? 'true' : amongSql(change.slices, YEAR, DEPARTMENT),
    }),
  );
  await db.query(
    readSql('dvf-flags', {
      commune_norms: readSql('dvf-norms', { area: 'year, department, code_commune' }),
      department_norms: readSql('dvf-norms', { area: 'year, department' }),
      token_price: TOKEN_PRICE,
    }),
  );
  await db.query(`
    CREATE TEMP TABLE dvf_touched ON COMMIT DROP AS
    WITH deleted AS (DELETE FROM dvf_packed_sales WHERE ${change === null ? 'true' : amongSql(change.slices)} RETURNING city_id)
    SELECT city_id FROM deleted UNION SELECT city_id FROM dvf_sales;
    ANALYZE dvf_touched`);
  await db.query(readSql('dvf-pack'));
  if (change === null) await db.query('ANALYZE dvf_packed_sales (year, department, city_id)');
}

export async function countSales(db: Postgres, hasBoundaries: boolean): Promise<SaleCounts> {
  const [counts] = await db.query<SaleCounts>(`
    SELECT coalesce(sum(sales), 0)::int AS sales, coalesce(sum(implausible), 0)::int AS implausible,
           coalesce(sum(sales) FILTER (WHERE city_id IS NULL), 0)::int AS unplaced, coalesce(sum(outside), 0)::int AS outside
    FROM dvf_packed_sales`);
  return hasBoundaries ? counts : { ...counts, unplaced: null, outside: null };
}
