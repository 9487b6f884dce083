import type { Postgres } from '#connectors/postgres/postgres';
import { plural, Tally } from '#core';
import { withJob, type Control, type Job } from '#runtime';
import { count, intoBuckets } from '../buckets.js';
import { noInput } from '../input/files.js';
import { Input, totalOf, type InputOptions } from '../input/input.js';
import { environmentOf, readSql, type RunResult, type WithEnvironment } from '../pipeline.js';
import { connectPostgres, copyFiles } from '../postgres-server.js';
import { LEVELS, loadBoundaries, readBoundaries } from './boundaries.js';
import { deduplicate } from './deduplicate.js';

export interface DvfOptions extends InputOptions, WithEnvironment {
  readonly input: string;
  readonly boundaries?: string;
  /** Rows a batch. */
  readonly chunkSize?: number;
}

interface Placement {
  readonly sales: number;
  /** Sales that no commune has, and points outside their own commune's polygon. Null without boundaries. */
  readonly unplaced: number | null;
  readonly outside: number | null;
}

export interface DvfResult extends RunResult, Placement {}

const TEXT = [
  'id_mutation',
  'id_parcelle',
  'code_postal',
  'code_commune',
  'nom_commune',
  'nature_mutation',
  'type_local',
  'nombre_pieces_principales',
  'lot1_numero',
  'code_nature_culture',
  'code_nature_culture_speciale',
];
const TYPES = {
  date_mutation: 'date',
  valeur_fonciere: 'number',
  surface_reelle_bati: 'number',
  surface_terrain: 'number',
  longitude: 'degrees',
  latitude: 'degrees',
} as const;
const CASTS = Object.entries(TYPES).map(([name, type]) => `${name}::${type === 'date' ? 'DATE' : 'DOUBLE'} AS ${name}`);
const FAULT = `CASE
  WHEN id_mutation IS NULL THEN 'no id_mutation'
  WHEN id_parcelle IS NULL THEN 'no id_parcelle'
  WHEN (latitude BETWEEN -90 AND 90) IS NOT TRUE THEN 'no valid latitude'
  WHEN (longitude BETWEEN -180 AND 180) IS NOT TRUE THEN 'no valid longitude'
END`;

const PROPERTIES = {
  id_mutation: 'text',
  id_parcelle: 'text',
  date_mutation: 'date',
  code_postal: 'text',
  code_commune: 'text',
  nom_commune: 'text',
  nature_mutation: 'text',
  valeur_fonciere: 'float8',
  surface_reelle_bati: 'float8',
  surface_terrain: 'float8',
  geom: 'geometry(Point, 4326)',
};
const INDEXES = { geom: 'gist', code_commune: 'btree', date_mutation: 'btree', valeur_fonciere: 'btree' };

/** French property sales into PostGIS, with price statistics. */
export function dvf(options: DvfOptions, control: Control = {}): Promise<DvfResult> {
  return withJob(control, async (job) => {
    const input = new Input(job, options, 'day-first');
    const files = await input.files(options.input);
    if (files.length === 0) throw noInput('sales', options.input);
    const db = await connectPostgres(job, environmentOf(options), 'localhost');
    try {
      const boundaries = options.boundaries === undefined ? null : await readBoundaries(job, options.boundaries);
      const table = await input.table(files, {
        columns: [...TEXT, ...Object.keys(TYPES)],
        types: TYPES,
        batchRows: options.chunkSize ?? 10_000,
      });
      const typed = `(SELECT * REPLACE (${CASTS.join(', ')}) FROM ${table.sql})`;
      const [faults] = await job.map(count, [
        `SELECT ${FAULT} AS fault, count(*) FROM ${typed} WHERE fault IS NOT NULL GROUP BY 1`,
      ]);
      input.checkUsable(options.input, table.rows, faults);
      const buckets = await intoBuckets(
        job,
        [`SELECT *, id_mutation AS key FROM ${typed} WHERE ${FAULT} IS NULL`],
        table.rows,
      );
      const paths = await job.map(deduplicate, buckets);

      await db.lock('dvf');
      const { written, ...placement } = await db.transaction(async () => {
        await db.query("CREATE EXTENSION IF NOT EXISTS postgis; SET LOCAL work_mem = '64MB'; SET LOCAL jit = off");
        if (boundaries) await loadBoundaries(db, boundaries);
        return { written: await replaceProperties(job, db, paths), ...(await replaceStatistics(db)) };
      });
      const warnings = [...input.warnings, ...placementWarnings(placement)];
      return {
        read: table.rows + totalOf(table.rejected),
        written,
        dropped: Object.fromEntries(Tally.sum([faults, table.rejected])),
        ...placement,
        warnings,
      };
    } finally {
      await db.close();
    }
  });
}

/** Emptied rather than dropped, so that views on it stay. The indexes are built last, which is faster. */
async function replaceProperties(job: Job, db: Postgres, paths: readonly string[]): Promise<number> {
  const indexes = Object.entries(INDEXES);
  await db.query(`
    CREATE TABLE IF NOT EXISTS properties (${Object.entries(PROPERTIES)
      .map((column) => column.join(' '))
      .join(', ')});
    TRUNCATE properties;
    ALTER TABLE properties DROP CONSTRAINT IF EXISTS properties_pkey;
    DROP INDEX IF EXISTS ${indexes.map(([column]) => `idx_properties_${column}`).join(', ')}`);
  const written = await copyFiles(job, db, `properties (${Object.keys(PROPERTIES).join(', ')})`, paths);
  await db.query('ALTER TABLE properties ADD PRIMARY KEY (id_mutation, id_parcelle)');
  for (const [column, method] of indexes)
    await db.query(`CREATE INDEX idx_properties_${column} ON properties USING ${method} (${column})`);
  await db.query('ANALYZE properties');
  return written;
}

async function replaceStatistics(db: Postgres): Promise<Placement> {
  const exists = async (table: string): Promise<boolean> =>
    (await db.query('SELECT WHERE to_regclass($1) IS NOT NULL', [table])).length > 0;
  for (const { areas } of LEVELS) {
    if (await exists(areas)) continue;
    // Statistics of sales that are no longer there would mislead.
    for (const level of LEVELS)
      if (await exists(`properties_${level.areas}_stats`)) await db.query(`TRUNCATE properties_${level.areas}_stats`);
    const [{ sales }] = await db.query<{ sales: number }>(
      'SELECT count(DISTINCT id_mutation COLLATE "C")::int AS sales FROM properties',
    );
    return { sales, unplaced: null, outside: null };
  }
  await db.query(readSql('dvf-sales'));
  for (const { area, areas } of LEVELS)
    await db.query(readSql('dvf-statistics').replaceAll('{areas}', areas).replaceAll('{area}', area));
  const [placement] = await db.query<Placement>(`
    SELECT count(*)::int AS sales, (count(*) - count(city_id))::int AS unplaced,
           (SELECT count(*)::int FROM properties JOIN cities ON city_id = code_commune WHERE NOT ST_Covers(cities.geom, properties.geom)) AS outside
    FROM dvf_sales`);
  return placement;
}

function placementWarnings({ unplaced, outside }: Placement): string[] {
  if (unplaced === null || outside === null)
    return ['No statistics: there are no tables cities, departments and regions. --boundaries fills them.'];
  return [
    ...(unplaced > 0 ? [`${plural(unplaced, 'sale')} in no known commune, and so in no statistic.`] : []),
    ...(outside > 0 ? [`${plural(outside, 'point')} outside the polygon of their own commune.`] : []),
  ];
}
