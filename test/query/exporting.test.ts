import { spawnSync } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { beforeAll, expect, test } from '@jest/globals';
import { quoteText, typedReader, typedSql, type SqlType } from '#core';
import { changes, recompute, type RecomputeOptions } from '#query';
import { Store } from '#store';
import { add, control } from '../support/engine';
import { query } from '../support/oracle';
import { describeWith, program } from '../support/servers';
import { date, workspace } from '../support/workspace';

const HEADER = 'cle_interop;commune_insee;numero;long;lat;date_der_maj;geom\n';
const GRID = Array.from(
  { length: 3000 },
  (_, i) => `29019_${i};29019;${i};${(i % 60) / 10 - 5};${Math.floor(i / 60) / 10 + 45};2024-02-29;é\n`,
);
const ODD = '01001_a;01001;1.5;east;46;2023-02-29;\n2a004_a;2A004;03;8,75;41.9;;\n';
const space = workspace();
const { store } = space;
const dump = (options: Partial<RecomputeOptions>) =>
  recompute({ store, date: date(1), output: space.path('out'), ...options }, control);

beforeAll(async () => {
  await add(space, 1, `${HEADER}${ODD}${GRID.join('')}`);
  await add(space, 2, `${HEADER}${ODD.replace('41.9', '42')}56001_a;29019;7;1;2;;\n${GRID.join('')}`);
});

test.each<[SqlType, Record<string, string>, string[]]>([
  [
    'BIGINT',
    {
      ' 03 ': '3',
      '-12,0': '-12',
      '1e3': '1000',
      '-1,25E+02': '-125',
      '0e0': '0',
      '9.007199254740993e15': '9007199254740993',
    },
    ['1.5', '15e-1', '1e19', 'e3', '0x10', '1_0', '9223372036854775808'],
  ],
  ['DOUBLE', { '1,5': '1.5', '25e-2': '0.25' }, ['1e999', 'nan', '.']],
  [
    'DECIMAL(4,2)',
    { '012,250': '12.25', '5e-02': '0.05', ' 1.225E+001': '12.25' },
    ['1.255', '5e-3', '1e2', '100', '-'],
  ],
  ['BOOLEAN', { Yes: 'true', 0: 'false' }, ['2']],
  ['DATE', { '2024-02-29': '2024-02-29' }, ['2023-02-29', '0000-01-01', '2024-02-29 10:00', 'infinity']],
  ['TIMESTAMP', { '2024-03-01t00:30+02': '2024-02-29 22:30:00' }, ['2024-03-01 24:00', '2024-03-01 10:00:00.1234567']],
])('%s takes the same values in SQL and outside it', async (type, fits, misfits) => {
  const [texts, expected] = [
    [...Object.keys(fits), ...misfits],
    [...Object.values(fits), ...misfits.map(() => null)],
  ];
  const rows = await query(
    `SELECT (${typedSql('v', type)})::VARCHAR AS v FROM unnest([${texts.map(quoteText).join()}]) t(v)`,
  );
  expect(rows.map(({ v }) => v)).toEqual(expected);
  expect(texts.map((text) => typedReader(type)(text)?.replace('T', ' ') ?? null)).toEqual(expected);
});

test('Parquet and NDJSON are typed on request, and misfits are counted', async () => {
  const first = () => JSON.parse(readFileSync(space.path('out/dump.ndjson'), 'utf8').split('\n')[0]);
  expect((await dump({ format: 'ndjson' })).warnings).toEqual([]);
  expect(first()).toMatchObject({ numero: '1.5', lat: '46' });
  const { warnings } = await dump({ format: 'ndjson', typed: true });
  expect(first()).toMatchObject({ commune_insee: '01001', numero: null, lat: 46, date_der_maj: null });
  expect(warnings).toEqual(
    [/^1 value of numero .*"1.5"/, /long .*"east"/, /2023-02-29/].map((each) => expect.stringMatching(each)),
  );
  expect((await dump({ typed: true })).warnings).toEqual(warnings);
  expect(
    await query(
      `SELECT typeof(numero) AS type, long FROM '${space.path('out')}/*.parquet' WHERE commune_insee = '2A004'`,
    ),
  ).toEqual([{ type: 'BIGINT', long: 8.75 }]);
  await expect(dump({ format: 'csv', typed: true })).rejects.toMatchObject({ code: 'USAGE' });

  const output = space.path('changes.ndjson');
  await changes({ store, from: date(1), to: date(2), department: '2A', output, typed: true }, control);
  expect(JSON.parse(readFileSync(output, 'utf8'))).toMatchObject({
    row: { numero: 3, lat: 42 },
    previous: { lat: 41.9 },
  });
});

test('a filter finds a row whose key is elsewhere, and warns of a value that no row has', async () => {
  expect(await dump({ date: date(2), commune: '29019' })).toMatchObject({ rows: 3001, warnings: [] });
  expect(await dump({ department: '2a,57' })).toMatchObject({ rows: 1, warnings: ['No row is in department 57.'] });
  expect((await changes({ store, from: date(1), to: date(2), commune: '01001,29999' }, control)).warnings).toEqual([
    `No row is in commune 29999 on the last day, ${date(2)}.`,
  ]);
});

test('a filter does not read the files of other departments', async () => {
  const other = workspace();
  const rows = Array.from({ length: 12_000 }, (_, i) => `${i < 10 ? 29 : 56}001_${i};1\n`);
  await add(other, 1, `cle_interop;numero\n${rows.join('')}`);
  const opened = await Store.open(other.store);
  const far = opened.state!.files.filter(({ first }) => first > '3');
  expect(far.length).toBeGreaterThan(0);
  for (const { path } of far) rmSync(join(other.store, path));
  expect(await dump({ store: other.store, department: '29' })).toMatchObject({ rows: 10 });
});

test('other data has rows, and no map without a position', async () => {
  const other = workspace();
  await add(other, 1, 'id;name\n1;a\n');
  expect(await dump({ store: other.store, typed: true })).toMatchObject({
    noun: 'row',
    warnings: [expect.stringContaining('No column has a type')],
  });
  await expect(dump({ store: other.store, format: 'gpkg' })).rejects.toMatchObject({ code: 'USAGE' });
});

describeWith('ogrinfo')('GDAL', () => {
  function ogrinfo(...args: string[]) {
    const share = join(dirname(program('ogrinfo')), '../share');
    const env = { PROJ_DATA: join(share, 'proj'), GDAL_DATA: join(share, 'gdal'), PROJ_NETWORK: 'OFF' };
    const { stdout, stderr } = spawnSync(program('ogrinfo'), args, { encoding: 'utf8', env });
    expect(stderr).toBe('');
    return stdout;
  }

  test.each([
    ['geoparquet', 'parquet'],
    ['gpkg', 'gpkg'],
    ['geojson', 'geojson'],
  ] as const)('opens %s with its count, types and coordinate system', async (format, extension) => {
    const path = space.path(`out/dump.${extension}`);
    expect((await dump({ format })).warnings.at(-1)).toMatch(/^1 row had no longitude/);
    const summary = ogrinfo('-ro', '-so', '-al', path);
    for (const line of [
      'Geometry: Point',
      'Feature Count: 3002',
      'ID["EPSG",4326]',
      'commune_insee: String',
      'numero: Integer',
      'lat: Real',
      'date_der_maj: Date',
    ])
      expect(summary).toContain(line);
    expect(ogrinfo('-ro', '-q', '-al', '-spat', '8', '41', '9', '42', path).match(/POINT.*/g)).toEqual([
      'POINT (8.75 41.9)',
    ]);
    await dump({ format, department: '57' });
    expect(ogrinfo('-ro', '-so', '-al', path)).toContain('Feature Count: 0');
  });

  test('finds a sound spatial index in a GeoPackage, which follows an edit', async () => {
    const path = space.path('out/dump.gpkg');
    await dump({ format: 'gpkg' });
    ogrinfo(path, '-sql', 'DELETE FROM dump WHERE numero = 61');
    const checks = `SELECT HasSpatialIndex('dump', 'geom_') || ' ' || rtreecheck('rtree_dump_geom_') || ' ' || (SELECT * FROM pragma_integrity_check) || ' ' || count(*) AS checks
      FROM rtree_dump_geom_ WHERE maxx >= -4.9 AND minx <= -4.0 AND maxy >= 45.1 AND miny <= 46.0`;
    expect(ogrinfo('-ro', '-q', path, '-sql', checks)).toContain('= 1 ok ok 99\n');
  });

  test('opens changes as a GeoPackage', async () => {
    const output = space.path('changes.gpkg');
    await changes({ store, from: date(1), to: date(2), output }, control);
    const text = ogrinfo('-ro', '-al', output);
    for (const line of ['Feature Count: 2', 'metres: Real', 'operation (String) = UPDATE', 'POINT (8.75 42'])
      expect(text).toContain(line);
  });
});
