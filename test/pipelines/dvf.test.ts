import { readFileSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import pg from 'pg';
import { dvf, taxi, type DvfOptions } from '#pipelines';
import type { Progress } from '#runtime';
import { control } from '../support/engine';
import { example } from '../support/pipelines';
import { describeWith, program } from '../support/servers';
import { startPostgres } from '../support/services.js';
import { workspace } from '../support/workspace';

const SALE = {
  id_mutation: '2021-1',
  date_mutation: '2021-01-06',
  numero_disposition: '1',
  valeur_fonciere: '100000',
  code_commune: '01001',
  id_parcelle: '01001000AA0001',
  surface_reelle_bati: '50',
  code_nature_culture: 'S',
  surface_terrain: '300',
  longitude: '0.5',
  latitude: '0.5',
};
type Row = Partial<typeof SALE>;

function csv(rows: readonly Row[]): string {
  const lines = rows.map((row) => Object.values({ ...SALE, ...row }).map((cell) => `"${cell}"`));
  return `${[Object.keys(SALE), ...lines].join('\n')}\n`;
}

/** Ordinary sales of one year and commune. */
function sales(year: number, commune: string, count: number, price = 100_000): Row[] {
  return Array.from({ length: count }, (_, i) => ({
    id_mutation: `${year}-${commune}${i}`,
    date_mutation: `${year}-03-${10 + (i % 18)}`,
    valeur_fonciere: `${price + i * 1000}.1`,
    code_commune: commune,
    id_parcelle: `${commune}000AA${i}`,
  }));
}

/** Strips side by side, each with only a code and a name. */
function strips(codes: readonly string[], width: number): string {
  const features = codes.map((code, i) => {
    const [west, east] = [i * width, (i + 1) * width];
    const ring = [west, east, east, west, west].map((x, corner) => [x, corner === 2 || corner === 3 ? 1 : 0]);
    return { properties: { code, nom: `Area ${code}` }, geometry: { type: 'Polygon', coordinates: [ring] } };
  });
  return JSON.stringify({ features });
}

function published(communes = ['01001', '01002', '02001', '02002']): string {
  const space = workspace();
  space.write(gzipSync(strips(communes, 1)), 'areas/communes-1000m.geojson.gz');
  space.write(strips(['01', '02'], 2), 'areas/departements-version-simplifiee.geojson');
  space.write(strips(['84'], 4), 'areas/regions.geojson');
  return space.path('areas');
}

describeWith('initdb')('dvf', () => {
  let postgres: Awaited<ReturnType<typeof startPostgres>>;
  let db: pg.Client;
  const connect = () => (db = new pg.Client(postgres.url)).connect();
  const rows = async (text: string) => (await db.query({ text, rowMode: 'array' })).rows;
  const run = (input: string, options: Partial<DvfOptions> = {}) =>
    dvf({ input, environment: postgres.env, ...options }, control);
  const load = (input: readonly Row[], options?: Partial<DvfOptions>) => run(workspace().write(csv(input)), options);
  const tables = async () => {
    const all = [];
    for (const name of ['', '_cities_stats', '_departments_stats', '_regions_stats'])
      all.push(await rows(`SELECT * FROM properties${name} ORDER BY 1, 2`));
    return all;
  };

  beforeAll(async () => {
    postgres = await startPostgres(program('initdb'));
    await connect();
  });
  afterAll(() => db.end().then(() => postgres.stop()));

  test('a first incremental run takes published boundaries, counts twin houses and flags implausible sales', async () => {
    const twins = ['1', '2'].flatMap((numero_disposition) =>
      ['S', 'J'].flatMap((code_nature_culture) => Array<Row>(8).fill({ numero_disposition, code_nature_culture })),
    );
    const odd = [
      { id_mutation: 'token', valeur_fonciere: '1' },
      { id_mutation: 'high', valeur_fonciere: '9000000', code_commune: '01002' },
      { id_mutation: 'unjudged', valeur_fonciere: '9000000', code_commune: '02001' },
    ];
    const options = { incremental: true, boundaries: published() };
    const result = await load([...sales(2021, '01001', 21), ...twins, ...odd], options);
    expect(result).toMatchObject({ sales: 25, implausible: 3, unplaced: 0 });
    expect(result.warnings[0]).toContain('No row has code_postal, nom_commune, nature_mutation');
    expect(
      await rows(
        "SELECT id_mutation, surface_reelle_bati, implausible FROM properties WHERE implausible > '' ORDER BY 1",
      ),
    ).toEqual([
      ['2021-1', 400, 'low price per m2'],
      ['high', 50, 'high price per m2'],
      ['token', 50, 'token price'],
    ]);
    expect(
      await rows(`SELECT department_id, nb_transactions, prix_min, nb_transactions_plausibles, prix_median_plausible, prix_m2_moyen_plausible
        FROM properties_departments_stats ORDER BY 1`),
    ).toEqual([
      ['01', 24, '1.00', 21, '110000.10', '2200.00'],
      ['02', 1, '9000000.00', 1, '9000000.00', '180000.00'],
    ]);
    expect(await rows('SELECT region_id, nb_transactions FROM properties_regions_stats')).toEqual([['84', 25]]);
  });

  test('incremental runs give the tables of a full one', async () => {
    const boundaries = published();
    const spanning = { id_mutation: 'spans', date_mutation: '2022-05-05' };
    const far = { code_commune: '02001', id_parcelle: '02001000ZZ0001' };
    const moved = { id_mutation: 'moves', id_parcelle: '01001000ZZ0002' };
    const kept = [
      ...sales(2021, '01001', 22),
      ...sales(2022, '02001', 22, 900_000),
      { ...spanning, ...far },
      { id_mutation: 'merged', date_mutation: '2022-01-01', code_commune: '02999' },
    ];
    await load([...kept, ...sales(2022, '01002', 25), spanning, moved], { boundaries });
    const before = await tables();
    await expect(load([spanning], { incremental: true })).rejects.toMatchObject({
      code: 'SHRINK',
      message: expect.stringContaining('2022 in department 01'),
    });
    expect(await tables()).toEqual(before);

    // The spanning sale loses its lowest parcel, one sale changes year, and a commune loses every sale.
    const fresh = [...sales(2022, '01001', 20, 150_000), { ...moved, date_mutation: '2022-01-02' }];
    const { sales: count, implausible, outside } = await load(fresh, { incremental: true, boundaries });
    const incremental = await tables();
    expect(await rows("SELECT implausible FROM properties WHERE id_mutation = 'spans'")).toEqual([
      ['low price per m2'],
    ]);
    const other = published(['01002', '01001', '02001']);
    await load(fresh, { incremental: true, boundaries: other });
    const redrawn = await tables();
    expect(redrawn).not.toEqual(incremental);
    expect(await load([...kept, ...fresh], { boundaries })).toMatchObject({ sales: count, implausible, outside });
    expect(await tables()).toEqual(incremental);
    await load([...kept, ...fresh], { boundaries: other });
    expect(await tables()).toEqual(redrawn);

    // The tables as version 0.2.0 left them, with a user's views.
    await db.query('DROP TABLE dvf_state, dvf_areas, dvf_packed_sales; ALTER TABLE properties DROP implausible');
    const added = ['moyen', 'median', 'min', 'max', 'm2_moyen'].map((name) => `DROP prix_${name}_plausible`);
    await db.query(`ALTER TABLE properties_cities_stats DROP nb_transactions_plausibles, ${added.join()};
      CREATE VIEW mine AS SELECT * FROM properties, properties_cities_stats`);
    expect((await load(fresh, { incremental: true })).warnings).toContainEqual(
      expect.stringContaining('earlier version'),
    );
    expect(await tables()).toEqual(redrawn);
    await db.query('DROP VIEW mine');
  });

  test('prices and dates are read as people write them, and what is doubtful changes nothing', async () => {
    await db.query('DROP TABLE IF EXISTS properties CASCADE');
    const priced = (...prices: string[]) =>
      prices.map((valeur_fonciere, i) => ({ id_mutation: `${i}`, valeur_fonciere, date_mutation: '06/01/2021' }));
    const stored = async () => (await rows('SELECT valeur_fonciere FROM properties ORDER BY id_mutation')).flat();
    await load(priced('447,000', '1,250,000.50'));
    expect(await stored()).toEqual([447_000, 1_250_000.5]);
    await load(priced('136.000', '136 000 €'), { decimal: 'comma' });
    expect(await stored()).toEqual([136_000, 136_000]);
    expect(await rows('SELECT DISTINCT date_mutation::text FROM properties')).toEqual([['2021-01-06']]);
    await load([{ code_commune: '1001.0', id_parcelle: ' 01001000AA0001' }]);
    expect(await rows('SELECT code_commune, id_parcelle FROM properties')).toEqual([['01001', '01001000AA0001']]);

    const [before, space] = [await tables(), workspace()];
    for (const price of ['447,000', '136.000'])
      await expect(load(priced(price))).rejects.toMatchObject({ hint: expect.stringContaining('--decimal') });
    space.write(readFileSync(example('dvf/sales/2024.csv')), 'sales/2024.csv');
    space.write('BZh9', 'sales/2025.csv.bz2');
    await expect(run(space.path('sales'))).rejects.toThrow('2025.csv.bz2');
    const raw = space.write('No disposition|Date mutation|Valeur fonciere\n000001|06/01/2021|136000,00\n', 'raw.txt');
    await expect(run(raw)).rejects.toMatchObject({ code: 'BAD_HEADER', hint: expect.stringContaining('geo-dvf') });
    expect(await tables()).toEqual(before);
  });

  test('dropped rows, blank prices and bad boundaries erase nothing, and a grouped view stays', async () => {
    await load(sales(2021, '01001', 3), { boundaries: published() });
    await db.query('CREATE VIEW grouped AS SELECT geom FROM properties GROUP BY id_mutation, id_parcelle');
    const before = await tables();
    await expect(load([...sales(2022, '01001', 3), { latitude: '' }], { incremental: true })).rejects.toThrow(
      '2021 in department 01 (0 for 3)',
    );
    await expect(load([{ valeur_fonciere: '' }])).rejects.toThrow('has valeur_fonciere');
    await expect(load([{}], { boundaries: published([]) })).rejects.toThrow('no feature');
    for (const corner of ['[null,0]', '[700000,6600000]']) {
      const boundaries = published();
      writeFileSync(`${boundaries}/regions.geojson`, strips(['84'], 4).replace('[0,0]', corner));
      await expect(load([{}], { boundaries })).rejects.toThrow('coordinates of 84');
    }
    expect(await tables()).toEqual(before);
    await load(sales(2021, '01001', 20));
    await load([{}], { allowShrink: true });
    expect(await rows('SELECT count(*)::int FROM grouped')).toEqual([[1]]);
    await db.query('DROP VIEW grouped');
  });

  test('little replaces neither the sales nor the boundaries, and a column of the user’s is not emptied', async () => {
    const communes = Array.from({ length: 10 }, (_, i) => `0100${i}`);
    await load(sales(2021, '01001', 10), { boundaries: published(communes) });
    const before = await tables();
    const refusal = (message: string) => ({ code: 'SHRINK', message: expect.stringContaining(message) });
    await expect(load([{}])).rejects.toMatchObject(refusal('10 rows of properties with 1 row'));
    await expect(load(sales(2021, '01001', 10), { boundaries: published() })).rejects.toMatchObject(
      refusal('10 rows of cities with 4 rows'),
    );
    expect(await tables()).toEqual(before);
    await db.query("ALTER TABLE properties ADD notes text; UPDATE properties SET notes = 'mine'");
    for (const incremental of [false, true])
      await expect(load(sales(2021, '01001', 10), { incremental })).rejects.toMatchObject(refusal('own, in notes'));
    await db.query('ALTER TABLE properties DROP notes');
    await load([{ longitude: '5e-005', latitude: '1,5E-1' }], { allowShrink: true });
    expect(await rows('SELECT ST_X(geom), ST_Y(geom) FROM properties')).toEqual([[0.00005, 0.15]]);
  });

  test.each([
    ['properties', 'boolean DEFAULT false', 'true'],
    ['properties', 'numeric(4, 1) DEFAULT 1', '2'],
    ['properties', 'timestamptz DEFAULT now()', "'2020-01-01'"],
    ['properties_cities_stats', 'text', "'mine'"],
  ])('a column of the user’s in %s, %s, stops a run once they fill it', async (table, type, value) => {
    const input = sales(2021, '01001', 2);
    await load(input, { boundaries: published(), allowShrink: true });
    await db.query(`ALTER TABLE ${table} ADD n serial; ALTER TABLE ${table} ADD mine ${type}`);
    for (const incremental of [false, true, false]) await load(input, { incremental });
    await db.query(`UPDATE ${table} SET mine = ${value}`);
    for (const incremental of [false, true])
      await expect(load(input, { incremental })).rejects.toThrow(/own, in mine\.$/);
    expect(await rows(`SELECT bool_and(mine = ${value}) FROM ${table}`)).toEqual([[true]]);
    await db.query(`ALTER TABLE ${table} DROP mine, DROP n`);
  });

  test('taxi, on the same server, takes a column that now() fills, and names those that its table lacks', async () => {
    const places = { raw: example('taxi'), interim: workspace().path('out'), dwTable: 'trips' };
    const month = () =>
      taxi({ year: '2024', month: '3', enableDw: true, environment: postgres.env, ...places }, control);
    await month();
    await db.query('ALTER TABLE trips ADD loaded timestamptz DEFAULT now()');
    await month();
    expect(await month()).toMatchObject({ table: 'trips' });
    await db.query('ALTER TABLE trips DROP extra, DROP mta_tax');
    await expect(month()).rejects.toMatchObject({
      code: 'TARGET_REFUSED',
      message: expect.stringMatching(/extra.*mta_tax/),
    });
  });

  test('a server that is starting is waited for, and a wrong password is not', async () => {
    const input = example('dvf/sales');
    const stages: string[] = [];
    let saidSo = (): void => undefined;
    const onProgress = ({ stage }: Progress): void => {
      stages.push(stage);
      if (stage === 'waiting for PostgreSQL') saidSo();
    };
    const start = (environment: Record<string, string>) => dvf({ input, environment }, { ...control, onProgress });
    await expect(start({ ...postgres.env, POSTGRES_PASSWORD: 'wrong' })).rejects.toThrow('authentication failed');
    expect(stages).not.toContain('waiting for PostgreSQL');

    await db.end();
    const { running } = await postgres.whileStopped(async () => {
      const said = new Promise<void>((resolve) => (saidSo = resolve));
      const running = start(postgres.env);
      await Promise.race([said, running]);
      return { running };
    });
    await connect();
    expect(await running).toMatchObject({ written: 5 });
  });
});
