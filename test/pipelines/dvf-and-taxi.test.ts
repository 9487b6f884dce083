import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import iconv from 'iconv-lite';
import pg from 'pg';
import { openStorage } from '#storage';
import { baliseError, baliseJson } from '../support/cli';
import { query } from '../support/oracle';
import { clusterWith, example, runBothWays } from '../support/pipelines';
import { describeWith, program } from '../support/servers';
import { startMinio, startPostgres } from '../support/services.js';
import { describeRealData, realData, snapshot, workspace } from '../support/workspace';

test('taxi cleans a month into a folder, whatever the time zone, and a refused run leaves it', async () => {
  const space = workspace();
  const run = (raw: string) => [
    'run',
    'taxi',
    '--year',
    '2024',
    '--month',
    '3',
    '--raw',
    raw,
    '--interim',
    space.path('out'),
  ];
  const result = await baliseJson(run(example('taxi')), { env: { TZ: 'America/New_York' } });
  expect(result).toMatchObject({ read: 6, written: 2, window: ['2024-03-01', '2024-04-01'] });
  expect(Object.entries(result.dropped).map(([rule, count]) => [rule.slice(0, 6), count])).toEqual(
    [1, 2, 3, 4].map((rule) => [`rule ${rule}`, 1]),
  );
  const trips = await query(
    `SELECT * REPLACE (tpep_pickup_datetime::VARCHAR AS tpep_pickup_datetime) FROM '${result.output}/*.parquet' ORDER BY 1`,
  );
  expect(trips).toMatchObject([
    { passenger_count: 1, airport_fee: 1.75, note: 'first minute', congestion_surcharge: null },
    { tpep_pickup_datetime: '2024-03-10 02:30:00', passenger_count: null, fare_amount: -3 },
  ]);
  expect(Object.keys(trips[0]).slice(8, 12)).toEqual(['total_amount', 'airport_fee', 'note', 'RatecodeID']);

  const french = readFileSync(example('taxi/yellow/2024/03/trips.csv'), 'utf8')
    .replaceAll(',', ';')
    .replaceAll('.', ',');
  space.write(french, 'french/yellow/2024/03/trips.csv');
  expect(await baliseJson(run(space.path('french')))).toMatchObject({ written: 2, dropped: result.dropped });

  const before = snapshot(space.path('out'));
  space.write('VendorID,tpep_pickup_datetime\n1,2024-03-01\n', 'raw/yellow/2024/03/old.csv');
  expect(await baliseError(run(space.path('raw')))).toMatchObject({
    exit: 3,
    message: expect.stringContaining('PULocationID, DOLocationID'),
  });
  expect(await baliseError([...run(example('taxi')), '--month', '13'])).toMatchObject({ exit: 2 });
  expect(await baliseError([...run(example('taxi')), '--enableDw', 'true'])).toMatchObject({
    exit: 2,
    message: expect.stringContaining('POSTGRES_DB'),
  });
  expect(snapshot(space.path('out'))).toEqual(before);
});

describeWith(
  'initdb',
  'minio',
  'redis-server',
)('with servers', () => {
  let postgres: Awaited<ReturnType<typeof startPostgres>>;
  let minio: Awaited<ReturnType<typeof startMinio>>;
  let db: pg.Client;
  const rows = async (text: string) => (await db.query({ text, rowMode: 'array' })).rows;
  const statistics = (areas: string) => rows(`SELECT * FROM properties_${areas}_stats ORDER BY 1`);

  beforeAll(async () => {
    [postgres, minio] = await Promise.all([
      startPostgres(program('initdb')),
      startMinio(program('minio'), ['nyc-raw', 'nyc-interim']),
    ]);
    Object.assign(process.env, minio.env);
    await (db = new pg.Client(postgres.url)).connect();
  });
  afterAll(() => db.end().then(() => Promise.all([postgres.stop(), minio.stop()])));

  test('dvf sums a parcel’s surfaces, counts a sale once, reads any form of CSV, and a failure changes nothing', async () => {
    const space = workspace();
    const text = readFileSync(example('dvf/sales/2024.csv'), 'utf8');
    const saved = space.write(
      gzipSync(
        iconv.encode(`Ventes 2024\r\n${text.replaceAll(',', ';').replaceAll('.', ',')}short;row\n`, 'windows-1252'),
      ),
    );
    const dvf = (...args: string[]) =>
      baliseJson(['run', 'dvf', ...args], { env: { ...postgres.env, CHUNK_SIZE: '3' } });
    expect(await dvf('--input', saved)).toMatchObject({
      read: 9,
      written: 5,
      dropped: { 'unreadable: too few fields': 1 },
      warnings: [/Windows-1252/, /1 unreadable row/, /^No statistics/].map((text) => expect.stringMatching(text)),
    });
    const properties = await rows('SELECT * FROM properties ORDER BY 1, 2');
    const result = await dvf('--input', example('dvf/sales'), '--boundaries', example('dvf/boundaries'));
    expect(result).toMatchObject({
      read: 8,
      written: 5,
      dropped: { 'no valid latitude': 1 },
      sales: 4,
      unplaced: 1,
      outside: 1,
    });
    expect(await rows('SELECT * FROM properties ORDER BY 1, 2')).toEqual(properties);
    expect(
      await rows(
        "SELECT code_postal, surface_reelle_bati, surface_terrain, ST_AsText(geom) FROM properties WHERE id_parcelle = '01900000AA0001'",
      ),
    ).toEqual([['01990', 100, 500, 'POINT(5.01 46.11)']]);
    const expected = [2, '150000.00', '150000.00', '100000.00', '200000.00', '3000.00', '62.50', '1500.00'];
    for (const areas of ['cities', 'departments', 'regions'])
      expect((await statistics(areas)).map((row) => row.slice(2, 10))).toEqual([expected]);

    const failing = (input: string) =>
      baliseError(['run', 'dvf', '--input', space.write(input)], { env: postgres.env });
    expect(await failing(text.replace('id_parcelle', 'parcel'))).toMatchObject({
      exit: 3,
      message: expect.stringContaining('id_parcelle'),
    });
    expect(await failing(text.replace('Echange', 'a\0b'))).toMatchObject({ exit: 3, code: 'TARGET_REFUSED' });
    expect(await rows('SELECT * FROM properties ORDER BY 1, 2')).toEqual(properties);
  });

  describeRealData('on real samples, embedded and on the cluster', () => {
    test('dvf gives the figures of its rules', () =>
      runBothWays(
        ['dvf', '--input', realData('dvf/sales'), '--boundaries', realData('dvf/boundaries')],
        postgres.env,
        async (result) => {
          expect(result).toMatchObject({ read: 241, written: 169, sales: 56, unplaced: 0, outside: 43 });
          const expected = [
            ['cities', '33001', 50, 137864.74, 110000, 1708.4, 3.7342],
            ['cities', '01173', 1, 329500, 329500, 3702.25, 0.0313],
            ['departments', '01', 6, 118474.42, 61000, 3702.25, 0.0010378],
            ['regions', '75', 50, 137864.74, 110000, 1708.4, 0.00058719],
          ] as const;
          for (const [areas, id, ...figures] of expected) {
            const row = (await statistics(areas)).find(([code]) => code === id)!;
            expect([row[2], row[3], row[4], row[7]].map(Number)).toEqual(figures.slice(0, 4));
            expect(Math.abs(row[12] / figures[4] - 1)).toBeLessThan(0.001);
          }
          expect(
            await rows(
              "SELECT sum(surface_reelle_bati), sum(surface_terrain) FROM properties WHERE id_mutation = '2021-528058'",
            ),
          ).toEqual([[165, 13142]]);
          expect(
            await rows(
              "SELECT surface_reelle_bati FROM properties WHERE (id_mutation, id_parcelle) = ('2021-527130', '33001000AC0495')",
            ),
          ).toEqual([[110]]);
          expect(Object.values<number>(result.dropped).reduce((a, b) => a + b)).toBe(4);
          expect(
            await rows(
              "SELECT code_commune, count(*)::int FROM properties JOIN cities ON city_id = code_commune WHERE id_mutation = '2024-5' AND NOT ST_Covers(cities.geom, properties.geom) GROUP BY 1",
            ),
          ).toEqual([['01185', 43]]);
        },
      ));

    test('taxi gives the figures of its rules, from S3 to S3 and a table', async () => {
      const [space, env] = [workspace(), { ...postgres.env, ...minio.env }];
      const samples = {
        '2025/02': '2025/02/sample.parquet',
        '2021/01': '2021/01/sample.csv',
        '2020/12': '2021/01/sample.csv',
        '2015/01': '2015/01/sample.csv',
      };
      for (const [month, file] of Object.entries(samples))
        await openStorage('s3://nyc-raw').put(
          `yellow/${month}/${file.slice(8)}`,
          readFileSync(realData('taxi/yellow', file)),
        );
      const month = (year: number, month: number) => [
        'taxi',
        '--year',
        `${year}`,
        '--month',
        `${month}`,
        '--enableDw',
        'true',
      ];
      const totals = () =>
        rows(
          'SELECT count(*)::int, round(sum(total_amount)::numeric, 2), count(passenger_count)::int, sum(airport_fee), min(tpep_pickup_datetime)::text FROM yellow_trips_staging',
        );
      await runBothWays(month(2025, 2), env, async (result) => {
        expect(result).toMatchObject({ read: 5000, written: 4908 });
        expect(await totals()).toEqual([[4908, '128297.89', 4908 - 1125, 523.25, '2025-02-01 00:00:22']]);
        expect(Object.entries(result.dropped)).toEqual([[expect.stringMatching(/^rule 3/), 92]]);
        expect(
          await rows(
            'SELECT count(*) FILTER (WHERE fare_amount < 0)::int, max(tpep_pickup_datetime)::text FROM yellow_trips_staging',
          ),
        ).toEqual([[181, '2025-02-28 23:57:04']]);
        const output = openStorage(result.output);
        const [file, ...others] = await output.list('');
        expect(others).toEqual([]);
        expect(
          await query(
            `SELECT count(cbd_congestion_fee)::INT AS n FROM '${space.write((await output.get(file.key))!, 'a.parquet')}'`,
          ),
        ).toEqual([{ n: 4908 }]);
      });
      expect(await baliseError(['run', ...month(2020, 12)], { env })).toMatchObject({ code: 'NO_ROWS' });
      expect((await totals())[0][0]).toBe(4908);
      expect(await baliseJson(['run', ...month(2020, 12), '--allow-shrink'], { env })).toMatchObject({
        read: 108,
        written: 0,
      });
      await runBothWays(month(2021, 1), env, async (result) => {
        expect(result).toMatchObject({ read: 108, written: 108 });
        expect(await totals()).toEqual([[108, '1998.54', 108, null, expect.any(String)]]);
      });
      const cluster = await clusterWith(env);
      for (const run of [['run'], ['submit-job', '--redis', cluster.url, 'run']]) {
        expect(await baliseError([...run, ...month(2015, 1)], { env })).toMatchObject({
          exit: 3,
          message: expect.stringContaining('PULocationID, DOLocationID'),
        });
      }
      expect(await totals()).toEqual([[108, '1998.54', 108, null, expect.any(String)]]);
    });
  });
});
