import { readFileSync } from 'node:fs';
import { z } from 'zod';
import type { Postgres } from '#connectors/postgres/postgres';
import { BaliseError, batchesOf, messageOf } from '#core';
import type { Job } from '#runtime';
import { noInput, tablesAt, under } from '../input/files.js';

const AREAS_PER_INSERT = 200;

/** Each level's name, its table, its file, and its parents' columns with the properties that fill them. */
export const LEVELS = [
  {
    area: 'city',
    areas: 'cities',
    file: 'communes.geojson',
    parents: { department_id: 'departement', region_id: 'region' },
  },
  { area: 'department', areas: 'departments', file: 'departements.geojson', parents: { region_id: 'region' } },
  { area: 'region', areas: 'regions', file: 'regions.geojson', parents: {} },
] as const;

const code = z.string().nullish();
const COLLECTION = z.object({
  features: z.array(
    z.object({
      properties: z.object({ code: z.string(), nom: z.string(), departement: code, region: code }),
      geometry: z.object({ type: z.enum(['Polygon', 'MultiPolygon']), coordinates: z.unknown() }),
    }),
  ),
});

export type Boundaries = readonly z.infer<typeof COLLECTION>[];

export async function readBoundaries(job: Job, folder: string): Promise<Boundaries> {
  const collections = [];
  for (const { file: name, parents } of LEVELS) {
    const file = (await tablesAt(job, under(folder, name))).files.at(0);
    if (file === undefined) throw noInput('boundaries', under(folder, name));
    const refuse = (why: string): BaliseError =>
      new BaliseError('SOURCE_UNREADABLE', `${file.name} is not the GeoJSON expected: ${why}.`, 'Nothing was written.');
    let json: unknown;
    try {
      json = JSON.parse(readFileSync(file.path, 'utf8').trimStart());
    } catch (error) {
      throw refuse(messageOf(error));
    }
    const { data, error } = COLLECTION.safeParse(json);
    if (error) throw refuse(`${error.issues[0].path.join('.')}: ${error.issues[0].message}`);
    const lacking = Object.values<'departement' | 'region'>(parents).filter((parent) =>
      data.features.every(({ properties }) => !properties[parent]),
    );
    if (lacking.length > 0 && data.features.length > 0)
      throw refuse(`no feature has the property ${lacking.join(', ')}`);
    collections.push(data);
  }
  return collections;
}

export async function loadBoundaries(db: Postgres, boundaries: Boundaries): Promise<void> {
  for (const [i, { area, areas, parents }] of LEVELS.entries()) {
    const columns = Object.entries<string>({ [`${area}_id`]: 'code', name: 'nom', ...parents });
    await db.query(`
      CREATE TABLE IF NOT EXISTS ${areas} (${columns.map(([name]) => `${name} text`).join(', ')}, geom geometry(MultiPolygon, 4326), PRIMARY KEY (${area}_id));
      CREATE INDEX IF NOT EXISTS idx_${areas}_geom ON ${areas} USING gist (geom);
      DELETE FROM ${areas}`);
    const insert = `
      INSERT INTO ${areas} (${columns.map(([name]) => name).join(', ')}, geom)
      SELECT ${columns.map(([, property]) => `feature->'properties'->>'${property}'`).join(', ')}, ST_Multi(ST_SetSRID(ST_GeomFromGeoJSON(feature->>'geometry'), 4326))
      FROM json_array_elements($1) AS feature`;
    for (const features of batchesOf(boundaries[i].features, AREAS_PER_INSERT))
      await db.query(insert, [JSON.stringify(features)]);
    await db.query(`ANALYZE ${areas}`);
  }
}
