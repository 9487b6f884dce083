import { readFileSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import sqlite from 'node-sqlite3-wasm';
import { recompute, type RecomputeOptions } from '#query';
import { add, control } from '../support/engine';
import { query } from '../support/oracle';
import { date, workspace } from '../support/workspace';

async function mapOf(rows: string, format: RecomputeOptions['format'], name: string) {
  const space = workspace();
  await add(space, 1, `cle_interop;commune_insee;numero;long;lat\n${rows}`);
  await recompute({ store: space.store, date: date(1), output: space.path('out'), format }, control);
  return space.path('out', name);
}
const featuresOf = async (rows: string) =>
  JSON.parse(readFileSync(await mapOf(rows, 'geojson', 'dump.geojson'), 'utf8')).features;

test('a coordinate may have an exponent, or no digit on one side of its point', async () => {
  const features = await featuresOf('a;01001;1;5e-05;4,85E+1\nb;01001;1;-.5;48.\nc;01001;1;2e2;1\n');
  expect(features.map(({ geometry }) => geometry?.coordinates)).toEqual([[0.00005, 48.5], [-0.5, 48], undefined]);
});

test('a GeoPackage has its times in the one form that its standard allows', async () => {
  const space = workspace();
  const times = ['2025-01-31 08:30', '2025-01-31T09:30:00.5+01:00', '0099-01-31T08:30:00.123456Z'];
  const profile = { position: ['long', 'lat'], types: { seen: 'TIMESTAMP' } };
  await add(space, 1, `id;seen;long;lat\n${times.map((time, i) => `${i};${time};1;2\n`).join('')}`, { profile });
  await recompute({ store: space.store, date: date(1), output: space.path('out'), format: 'gpkg' }, control);
  const gpkg = new sqlite.Database(space.path('out/dump.gpkg'));
  expect(gpkg.all('SELECT seen FROM dump').map(({ seen }) => seen)).toEqual([
    '2025-01-31T08:30:00.000Z',
    '2025-01-31T08:30:00.500Z',
    '0099-01-31T08:30:00.123Z',
  ]);
  gpkg.close();
});

test('a map keeps the text of a value that does not fit its type', async () => {
  const rows = 'a;01001;12bis;1;2\nb;01001;3;1;2\n';
  const expected = [
    { numero: null, misfits: '{"numero":"12bis"}' },
    { numero: 3, misfits: null },
  ];
  const features = await featuresOf(rows);
  expect(features.map(({ properties: { numero, misfits = null } }) => ({ numero, misfits }))).toEqual(expected);
  const parquet = await mapOf(rows, 'geoparquet', 'dump.parquet');
  expect(await query(`SELECT numero::INT AS numero, misfits FROM '${parquet}'`)).toEqual(expected);
  const gpkg = new sqlite.Database(await mapOf(rows, 'gpkg', 'dump.gpkg'));
  expect(gpkg.all('SELECT numero, misfits FROM dump')).toEqual(expected);
  gpkg.close();

  const clean = await mapOf('b;01001;3;1;2\n', 'geoparquet', 'dump.parquet');
  expect(await query(`FROM (DESCRIBE FROM '${clean}') WHERE column_name = 'misfits'`)).toEqual([]);
});
