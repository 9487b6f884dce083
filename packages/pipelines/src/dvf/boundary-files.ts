import { createHash } from 'node:crypto';
import { basename } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { z } from 'zod';
import { BaliseError, messageOf } from '#core';
import { readStart } from '#sources';
import { tablesAt } from '../input/files.js';
import type { Input } from '../input/input.js';

const STEMS = ['communes', 'departements', 'regions'];
const NAME = /^([a-z]+)(?:-(\d+)m|-avec-outre-mer|-version-simplifiee)?\.(?:geo)?json(?:\.gz)?$/;
const WHERE_FROM =
  'Get communes, departements and regions from https://etalab-datasets.geo.data.gouv.fr/contours-administratifs/latest/geojson/ or https://github.com/gregoiredavid/france-geojson. Nothing was written.';

const code = z.string().nullish();
const COLLECTION = z.object({
  features: z.array(
    z.object({
      properties: z.object({ code: z.string(), nom: z.string(), departement: code, region: code }),
      // Simplifying can leave nothing of a small area.
      geometry: z.object({ type: z.enum(['Polygon', 'MultiPolygon']), coordinates: z.unknown() }).nullable(),
    }),
  ),
});

export type Feature = z.infer<typeof COLLECTION>['features'][number];

export interface BoundaryFiles {
  readonly digest: string;
  /** The communes, the departments and the regions. The files are parsed at the first call. */
  features(): readonly (readonly Feature[])[];
}

/** Lowest for the plain name, then for the finest outline. */
function rankOf(name: string): number {
  if (name.includes('-version-simplifiee')) return Number.MAX_SAFE_INTEGER;
  return name.includes('-avec-outre-mer') ? 1 : Number(NAME.exec(name)?.at(2) ?? 0);
}

export async function readBoundaryFiles({ job, findings }: Input, folder: string): Promise<BoundaryFiles> {
  const choose = (names: readonly string[]): string[] =>
    STEMS.map((stem) => {
      const found = names.filter((name) => NAME.exec(name)?.[1] === stem).sort();
      const best = found.sort((a, b) => rankOf(a) - rankOf(b)).at(0);
      if (best === undefined)
        throw new BaliseError(
          'SOURCE_UNREADABLE',
          `There is no file of boundaries at ${folder} with a name like ${stem}.geojson or ${stem}-1000m.geojson.gz.`,
          WHERE_FROM,
        );
      if (found.length > 1 && rankOf(best) > 0)
        findings.push({ code: 'boundaries-chosen', path: folder, level: stem, file: best });
      return best;
    });
  const { files } = await tablesAt(job, folder, choose);
  const read: { name: string; bytes: Buffer }[] = [];
  for (const stem of STEMS)
    for (const file of files.filter(({ name }) => basename(name).startsWith(stem)))
      read.push({ name: file.name, bytes: await readStart(file, file.size) });
  let parsed: Feature[][] | undefined;
  return {
    digest: read.reduce((hash, { bytes }) => hash.update(bytes), createHash('sha256')).digest('hex'),
    features: () => (parsed ??= read.map(({ name, bytes }) => parse(name, bytes))),
  };
}

/** PostGIS would take any number for degrees, and anything else for zero. */
function isInDegrees(coordinates: unknown): boolean {
  if (!Array.isArray(coordinates)) return false;
  if (coordinates.every(Array.isArray)) return coordinates.every(isInDegrees);
  return [180, 90].every((most, i) => typeof coordinates[i] === 'number' && Math.abs(coordinates[i]) <= most);
}

function parse(name: string, bytes: Buffer): Feature[] {
  const refuse = (why: string): BaliseError =>
    new BaliseError('SOURCE_UNREADABLE', `${name} is not the GeoJSON expected: ${why}.`, WHERE_FROM);
  let json: unknown;
  try {
    const isGzip = bytes[0] === 0x1f && bytes[1] === 0x8b;
    json = JSON.parse((isGzip ? gunzipSync(bytes) : bytes).toString('utf8').trimStart());
  } catch (error) {
    throw refuse(messageOf(error));
  }
  const { data, error } = COLLECTION.safeParse(json);
  if (error) throw refuse(`${error.issues[0].path.join('.')}: ${error.issues[0].message}`);
  if (data.features.length === 0) throw refuse('it has no feature');
  const codes = new Set<string>();
  for (const { properties, geometry } of data.features) {
    if (geometry && !isInDegrees(geometry.coordinates))
      throw refuse(`the coordinates of ${properties.code} are not all longitudes and latitudes in degrees`);
    if (codes.has(properties.code)) throw refuse(`two features have the code ${properties.code}`);
    codes.add(properties.code);
  }
  return data.features;
}
