import { Readable } from 'node:stream';
import type { Postgres } from '#connectors/postgres/postgres';
import type { Input } from '../input/input.js';
import { checkOwnColumns } from '../own-columns.js';
import { readSql } from '../pipeline.js';
import { hasTables } from '../postgres-server.js';
import { LEVELS } from './boundaries.js';
import { FIGURE_COLUMNS, Figures } from './figures.js';

const CITIES_PER_FETCH = 2000;

type Level = (typeof LEVELS)[number]['area'];
/** A city's sales, and those of its three areas that are to be computed. */
type CitySales = Readonly<Record<Level, string | null>> & { readonly priced: Buffer };

function columnsOf(area: Level): string[] {
  return `${area}_id ${area}_name nb_transactions prix_moyen prix_median prix_min prix_max prix_m2_moyen
    surface_bati_moyenne surface_terrain_moyenne premiere_transaction derniere_transaction densite_transactions_km2
    nb_transactions_plausibles prix_moyen_plausible prix_median_plausible prix_min_plausible prix_max_plausible
    prix_m2_moyen_plausible`.split(/\s+/);
}

/** Doubts the emptying of the statistics, if the user has values of their own in them. */
export async function checkStatistics(db: Postgres, input: Input): Promise<void> {
  for (const { area, areas } of LEVELS) await checkOwnColumns(db, input, `properties_${areas}_stats`, columnsOf(area));
}

/** Statistics of sales that are no longer there would mislead. */
export async function emptyStatistics(db: Postgres): Promise<void> {
  for (const { areas } of LEVELS)
    if (await hasTables(db, `properties_${areas}_stats`)) await db.query(`TRUNCATE properties_${areas}_stats`);
}

/** Leaves empty tables with every column, and measures the areas. */
export async function resetStatistics(db: Postgres): Promise<void> {
  await db.query(
    'CREATE TABLE IF NOT EXISTS dvf_areas (level text, id text, name text, km2 float8); TRUNCATE dvf_areas',
  );
  for (const { area, areas } of LEVELS) await db.query(readSql('dvf-statistics-table', { area, areas }));
  await db.query('ANALYZE dvf_areas');
}

/** Computes again the cities of `dvf_touched`, their departments and their regions. */
export async function refreshStatistics(db: Postgres, input: Input): Promise<void> {
  await db.query(`
    CREATE TEMP TABLE dvf_stale ON COMMIT DROP AS
    SELECT city_id, department_id, region_id FROM dvf_touched JOIN cities USING (city_id);
    ANALYZE dvf_stale;
    CREATE TEMP TABLE dvf_figures (level text, id text, ${FIGURE_COLUMNS}) ON COMMIT DROP`);
  await db.copy('COPY dvf_figures FROM STDIN (FORMAT csv)', Readable.from([await computeFigures(db)]));
  await db.query('ANALYZE dvf_figures (level)');
  for (const { area, areas } of LEVELS) {
    const [table, ours] = [`properties_${areas}_stats`, columnsOf(area)];
    const where = `${area}_id IN (SELECT ${area}_id FROM dvf_stale)`;
    await checkOwnColumns(db, input, table, ours, where);
    await db.query(`DELETE FROM ${table} WHERE ${where}`);
    await db.query(readSql('dvf-statistics', { area, areas, columns: ours.join(', ') }));
  }
}

/** The rows of `dvf_figures`, as CSV. */
async function computeFigures(db: Postgres): Promise<string> {
  const lines: string[] = [];
  const open = {
    city: new Map<string, Figures>(),
    department: new Map<string, Figures>(),
    region: new Map<string, Figures>(),
  };
  const close = (level: Level): void => {
    for (const [id, figures] of open[level])
      lines.push(`${level},"${id.replaceAll('"', '""')}",${figures.cells().join(',')}\n`);
    open[level].clear();
  };
  for await (const cities of staleCities(db)) {
    for (const city of cities) {
      const packed = new DataView(city.priced.buffer, city.priced.byteOffset, city.priced.length);
      for (const { area } of LEVELS) {
        const id = city[area];
        if (id === null) continue;
        // Cities come by department, so only a region can come back.
        if (area !== 'region' && !open[area].has(id)) close(area);
        const figures = open[area].get(id) ?? new Figures();
        open[area].set(id, figures);
        figures.add(packed);
      }
    }
  }
  for (const { area } of LEVELS) close(area);
  return lines.join('');
}

/** Always in the same order, so that sums of floats never depend on the run. */
async function* staleCities(db: Postgres): AsyncGenerator<CitySales[]> {
  const ids = LEVELS.map(
    ({ area }) => `CASE WHEN ${area}_id IN (SELECT DISTINCT ${area}_id FROM dvf_stale) THEN ${area}_id END AS ${area}`,
  );
  await db.query(`
    DECLARE dvf_cities NO SCROLL CURSOR FOR
    SELECT city, department, region, priced
    FROM (SELECT city_id, department_id, ${ids.join(', ')} FROM cities OFFSET 0) AS areas
    JOIN (
      SELECT city_id, string_agg(priced, '' ORDER BY year, department COLLATE "C") AS priced
      FROM dvf_packed_sales WHERE priced IS NOT NULL GROUP BY city_id
    ) AS sales USING (city_id)
    WHERE coalesce(city, department, region) IS NOT NULL
    ORDER BY department_id COLLATE "C", city_id COLLATE "C"`);
  for (;;) {
    const cities = await db.query<CitySales>(`FETCH ${CITIES_PER_FETCH} FROM dvf_cities`);
    if (cities.length === 0) break;
    yield cities;
  }
  await db.query('CLOSE dvf_cities');
}
