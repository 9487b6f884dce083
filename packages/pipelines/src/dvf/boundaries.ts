import type { Postgres } from '#connectors/postgres/postgres';
import { batchesOf } from '#core';
import type { Input } from '../input/input.js';
import { checkOwnColumns } from '../own-columns.js';
import { readSql } from '../pipeline.js';
import { hasTables } from '../postgres-server.js';
import type { BoundaryFiles } from './boundary-files.js';

const AREAS_PER_INSERT = 200;

/** Each level's name, its table, and its parents' columns. */
export const LEVELS = [
  { area: 'city', areas: 'cities', parents: ['department_id', 'region_id'] },
  { area: 'department', areas: 'departments', parents: ['region_id'] },
  { area: 'region', areas: 'regions', parents: [] },
] as const;
const PARENT_PROPERTIES = { department_id: 'departement', region_id: 'region' };

export function hasBoundaries(db: Postgres): Promise<boolean> {
  return hasTables(db, ...LEVELS.map(({ areas }) => areas));
}

export async function loadBoundaries(db: Postgres, files: BoundaryFiles, input: Input): Promise<void> {
  for (const [i, { area, areas, parents }] of LEVELS.entries()) {
    const columns = [
      [`${area}_id`, 'code'],
      ['name', 'nom'],
      ...parents.map((parent) => [parent, PARENT_PROPERTIES[parent]]),
    ];
    const names = columns.map(([name]) => name);
    await db.query(`
      CREATE TABLE IF NOT EXISTS ${areas} (${names.map((name) => `${name} text`).join(', ')}, geom geometry(MultiPolygon, 4326), PRIMARY KEY (${area}_id));
      CREATE INDEX IF NOT EXISTS idx_${areas}_geom ON ${areas} USING gist (geom)`);
    input.checkReplacing(areas, await db.count(areas), files.features()[i].length, 'Check --boundaries');
    await checkOwnColumns(db, input, areas, [...names, 'geom']);
    await db.query(`DELETE FROM ${areas}`);
    const insert = `
      INSERT INTO ${areas} (${names.join(', ')}, geom)
      SELECT ${columns.map(([, property]) => `feature->'properties'->>'${property}'`).join(', ')}, ST_Multi(ST_SetSRID(ST_GeomFromGeoJSON(feature->>'geometry'), 4326))
      FROM json_array_elements($1) AS feature`;
    for (const features of batchesOf(files.features()[i], AREAS_PER_INSERT))
      await db.query(insert, [JSON.stringify(features)]);
    await db.query(`ANALYZE ${areas}`);
  }
  await db.query(readSql('dvf-parents'));
  const orphans = await db.query<{ city_id: string }>('SELECT city_id FROM cities WHERE region_id IS NULL ORDER BY 1');
  if (orphans.length > 0)
    input.findings.push({ code: 'areas-without-region', count: orphans.length, example: orphans[0].city_id });
}
