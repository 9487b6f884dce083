import { readFileSync } from 'node:fs';
import { beforeAll, describe, expect, test } from '@jest/globals';
import { changes } from '#query';
import { baliseJson, startBalise } from '../support/cli';
import { add, control } from '../support/engine';
import { ready } from '../support/cluster';
import { date, ROOT, workspace } from '../support/workspace';
import { SCRIPT } from './served';

// One server shows three feeds: addresses, a catalogue, and a table whose key has changed.

const MERGED = 600;
const TILES = 'https://{s}.tiles.example/{z}/{x}/{y}.png';
const [addresses, catalogue, rekeyed] = [workspace(), workspace(), workspace()];

const HEADER = 'id_ban_adresse;cle_interop;commune_insee;commune_nom;voie_nom;numero;long;lat';
const id = (n: number) => `6f1c0a52-0000-4c1e-9a10-${String(n).padStart(12, '0')}`;
const keyIn = (commune: string, n: number) => `${commune}_${String(n).padStart(4, '0')}`;
const inKerbalise = (n: number, street: string, latitude = 48.4) =>
  [id(n), keyIn('29900', n), '29900', 'Kerbalise', street, n, `-4.50${n}`, latitude].join(';');
const merged = (commune: string, name: string) =>
  Array.from({ length: MERGED }, (_, n) =>
    [id(100 + n), keyIn(commune, n), commune, name, 'Rue Haute', n + 1, '-4.3', (48 + n / 10_000).toFixed(4)].join(';'),
  );
const dayOf = (...lines: string[]) =>
  [HEADER, `${id(9)};01900_0001;01900;Saint-Étang;Route Basse;1;5.01;46.1`, ...lines, ''].join('\n');

/** The second day has each kind of change in Kerbalise, and a merger. */
const DAYS = [
  dayOf(...[1, 2, 3, 4].map((n) => inKerbalise(n, 'Rue du Port')), ...merged('29920', 'Trémouette')),
  dayOf(
    inKerbalise(1, 'Rue du  Port'),
    inKerbalise(2, 'Rue du Port', 48.4001),
    inKerbalise(4, SCRIPT),
    inKerbalise(5, 'Rue Neuve'),
    ...merged('29910', 'Plouvigie'),
  ),
];

let url: string;
const ask = (path: string) => fetch(`${url}/api/${path}`);
const get = async (path: string) => JSON.parse(await (await ask(path)).text());
const textOf = async (path: string) => (await ask(path)).text();
const nameOf = async (path: string) => {
  const response = await ask(path);
  await response.arrayBuffer();
  return /filename="(.*)"/.exec(response.headers.get('content-disposition') ?? '')?.[1];
};

beforeAll(async () => {
  for (const [i, content] of DAYS.entries()) await add(addresses, i + 1, content, { allowShrink: true });
  const example = `${ROOT}/examples/catalogue`;
  for (const day of [1, 2, 3])
    await add(catalogue, day, readFileSync(`${example}/days/2025-03-0${day}.csv`), {
      key: ['shop', 'sku'],
      profile: `${example}/profile.yaml`,
    });
  await add(rekeyed, 1, 'a;b\n1;x\n2;y\n', { key: ['a'] });
  await add(rekeyed, 2, 'a;b\n1;x\n2;y\n3;z\n', { key: ['b'], rekey: true });
  const feeds = Object.entries({ addresses, catalogue, rekeyed }).map(([name, { store }]) => [
    name,
    { store, source: 'drop' },
  ]);
  const config = addresses.write(JSON.stringify({ feeds: Object.fromEntries(feeds) }), 'balise.yaml');
  const server = startBalise(['serve', '--config', config, '--port', '0', '--basemap', TILES], {
    cwd: workspace().dir,
  });
  url = /"url":"(.*?)"/.exec((await ready(server, 'console ready', 'file')).output.stderr)![1];
});

describe('a span’s changes', () => {
  test('are counted by kind, with a recoding as one, and their communes are named', async () => {
    expect(await get('changes/sketch')).toMatchObject({
      ...{ from: date(1), to: date(2), inserts: MERGED + 1, updates: 3, deletes: MERGED + 1 },
      kinds: { inserted: 1, updated: 2, moved: 1, deleted: 1, recoded: MERGED },
      communes: { 29900: 'Kerbalise', 29910: 'Plouvigie', 29920: 'Trémouette' },
      bounds: [-4.505, 48, -4.3, 48.4001],
      unplaced: 0,
    });
    expect((await get('changes/sketch?commune=29920')).kinds).toMatchObject({ deleted: 0, recoded: MERGED });
    expect((await get('changes/sketch?department=01,99')).unknown).toEqual([{ level: 'department', value: '99' }]);
  });

  test('are summed by area in a wide box, and are points in a narrow one', async () => {
    expect(await get('changes/map?box=-10,40,10,52')).toMatchObject({
      areas: [
        { at: [-4.3, 48.02995], bounds: [-4.3, 48, -4.3, 48.0599], kinds: { inserted: 0, recoded: MERGED } },
        { at: [-4.503, 48.40002], kinds: { inserted: 1, updated: 2, moved: 1, deleted: 1, recoded: 0 } },
      ],
      points: [],
    });
    expect(await get('changes/map?box=-4.51,48.39,-4.5,48.41')).toEqual({
      areas: [],
      points: [
        { key: '29900_0001', kind: 'updated', at: [-4.501, 48.4] },
        { key: '29900_0002', kind: 'moved', at: [-4.502, 48.4001], from: [-4.502, 48.4] },
        { key: '29900_0003', kind: 'deleted', at: [-4.503, 48.4] },
        { key: '29900_0004', kind: 'updated', at: [-4.504, 48.4] },
        { key: '29900_0005', kind: 'inserted', at: [-4.505, 48.4] },
      ],
    });
  });

  test('are listed with their old and new rows, by kind and by box', async () => {
    expect(await get('changes/list?kind=moved')).toMatchObject({
      total: 1,
      changes: [{ key: '29900_0002', before: [{ lat: '48.4' }], after: [{ lat: '48.4001' }], metres: 11.12 }],
    });
    expect(await get('changes/list?box=-4.5035,48,-4.5025,49')).toMatchObject({
      total: 1,
      changes: [{ kind: 'deleted', before: [{ numero: '3' }], after: [] }],
    });
  });

  test('list every recoding, however many pages that takes', async () => {
    const pages = await Promise.all(
      [0, 500].map((offset) => get(`changes/list?kind=recoded&limit=500&offset=${offset}`)),
    );
    expect(pages.map(({ total }) => total)).toEqual([MERGED, MERGED]);
    expect(pages.flatMap((page) => page.changes)).toMatchObject(
      Array.from({ length: MERGED }, (_, n) => ({
        oldKey: keyIn('29920', n),
        key: keyIn('29910', n),
        before: [{ commune_nom: 'Trémouette', numero: `${n + 1}` }],
        after: [{ commune_nom: 'Plouvigie', numero: `${n + 1}` }],
      })),
    );
  });

  test('are all the rows on a store’s first day, and on the day of a new key', async () => {
    expect(await get(`changes/sketch?to=${date(1)}&department=29`)).toMatchObject({ from: null, inserts: MERGED + 4 });
    expect(await get(`changes/list?to=${date(1)}&department=01`)).toMatchObject({
      total: 1,
      changes: [{ kind: 'inserted', key: '01900_0001', before: [], after: [{ voie_nom: 'Route Basse' }] }],
    });
    expect(await get('changes/sketch?feed=rekeyed')).toMatchObject({ from: null, inserts: 3, deletes: 0, unplaced: 3 });
    expect((await get('changes/list?feed=rekeyed')).changes).toMatchObject([{ key: 'x' }, { key: 'y' }, { key: 'z' }]);
    expect((await get('days?feed=rekeyed')).days[1]).toMatchObject({ startsEra: true, rows: 3 });
    expect((await get(`changes/sketch?feed=rekeyed&from=${date(1)}`)).error.code).toBe('KEY_CHANGED');
  });
});

test.each([
  ['department', 'finistere', [{ code: '29', name: 'Finistère' }]],
  ['commune', 'TREMOUETTE', [{ code: '29920', name: 'Trémouette', isGone: true }]],
  ['commune', 'st etang', [{ code: '01900', name: 'Saint-Étang' }]],
  ['commune', 'Nullepart', []],
])('the %s named %j is found', async (level, name, places) => {
  expect(await get(`places?${new URLSearchParams({ level, name })}`)).toEqual({ places });
});

test('a day’s rows give the outline, and an address’s neighbours', async () => {
  const { positions } = await get('outline');
  expect(positions).toHaveLength(MERGED + 5);
  expect(positions[0]).toEqual([5.01, 46.1]);
  const nearest = 'neighbours?key=29900_0003&longitude=-4.5031&latitude=48.4&limit=1';
  expect(await get(`${nearest}&date=${date(1)}`)).toEqual({
    date: date(1),
    neighbours: [{ key: '29900_0003', label: '3 Rue du Port', at: [-4.503, 48.4] }],
  });
  expect((await get(nearest)).neighbours).toMatchObject([{ key: '29900_0004' }]);
  expect((await get(`${nearest}&feed=rekeyed`)).error.message).toBe('This data has no position.');
});

describe('a report', () => {
  test.each([
    ['en', ['Changes to addresses: Kerbalise (29900)', '2 Jan 2025', 'Updated (2)', 'Street:', 'Moved by 11 m']],
    [
      'fr',
      ['Changements des adresses : Kerbalise (29900)', '1er janv. 2025', 'Modifications (2)', 'Déplacement de 11 m'],
    ],
  ])('in %s has names, a map and old and new values, from the command as from the server', async (lang, texts) => {
    const out = addresses.path(`${lang}.html`);
    const flags = ['--store', addresses.store, '--commune', '29900', '--lang', lang, '--out', out];
    expect(await baliseJson(['changes', date(1), date(2), ...flags])).toMatchObject({ updates: 3, output: out });
    const page = readFileSync(out, 'utf8');
    expect(await textOf(`changes/report?commune=29900&lang=${lang}`)).toBe(page);
    for (const text of [...texts, `<html lang="${lang}">`, '<svg']) expect(page.replace(/\s/g, ' ')).toContain(text);
    expect(page).toContain('<del>Rue␣du␣Port</del> → <ins>Rue␣du␣␣Port</ins>');
    expect(page).toContain('<del>Rue du Port</del> → <ins>&#60;script&#62;alert(1)');
    expect(page).not.toMatch(/<script|<img/);
  });

  test('shows a merger as recodings, and names a place where nothing changed', async () => {
    const merger = await textOf('changes/report?department=29');
    expect(merger).toContain('Finistère (29)');
    expect(merger.split('<del>Trémouette</del> → <ins>Plouvigie</ins>')).toHaveLength(MERGED + 1);
    expect(await textOf('changes/report?commune=01900')).toMatch(/Saint-Étang \(01900\)[^]*Nothing changed/);
  });

  test.each([
    [{ lang: 'fr' }, /only to a report/],
    [{ lang: 'de', output: addresses.path('de.html') }, /cannot be written in "de"/],
    [{ typed: true, output: addresses.path('typed.html') }, /does not apply/],
  ])('refuses the wrong option %#', async (options, message) => {
    const span = { store: addresses.store, from: date(1), to: date(2) };
    await expect(changes({ ...span, ...options }, control)).rejects.toThrow(message);
  });
});

test('a catalogue is shown in its profile’s words', async () => {
  expect((await get('day?feed=catalogue')).presentation).toEqual({
    ...{ noun: 'product', levels: ['region', 'shop'], label: ['name', 'colour'], place: ['region', 'shop'] },
    ...{ preset: null, hasCommunes: false, hasIdentity: true, hasPosition: true, coordinates: ['lon', 'lat'] },
  });
  expect(await get('changes/list?feed=catalogue&group=region=West')).toMatchObject({
    total: 1,
    changes: [{ kind: 'recoded', oldKey: 'Brest,POT-1', key: 'Brest,TEAPOT-1' }],
  });
  const page = await textOf('changes/report?feed=catalogue');
  expect(page).toMatch(/Changes to products[^]*Pan · black<small>East · Lyon[^]*<del>4<\/del> → <ins>0<\/ins>/);
  expect(page).not.toMatch(/address/i);
});

test.each([
  ['addresses/download?department=01', 'addresses_2025-01-02_01.csv'],
  ['addresses/download?feed=catalogue&group=shop=Lyon', 'products_2025-01-03_shop_Lyon.csv'],
  ['changes/download?commune=29900', 'changes_2025-01-01_2025-01-02_29900.csv'],
  ['changes/download?column=lat&moved=5', 'changes_2025-01-01_2025-01-02_column-lat_moved-5m.csv'],
  ['changes/report?department=01&lang=fr', 'rapport_2025-01-01_2025-01-02_01.html'],
])('%s is named %s', async (path, name) => {
  expect(await nameOf(path)).toBe(name);
});

test('one server answers for each feed of its configuration', async () => {
  const feeds = ['addresses', 'catalogue', 'rekeyed'];
  expect(await get('store')).toMatchObject({ feed: 'addresses', feeds, days: 2 });
  expect(await get('store?feed=catalogue')).toMatchObject({ feed: 'catalogue', feeds, days: 3 });
  expect((await get('status')).feeds).toMatchObject(feeds.map((name) => ({ name })));
  expect((await get('store?feed=other')).error.code).toBe('NO_SUCH_FEED');
});

test('a warning names its place, in the store’s answer and in its day’s', async () => {
  const warnings = [
    { date: date(2), places: [{ level: 'commune', value: '29920' }] },
    { message: expect.stringMatching(/came back respelt/), places: [] },
    { message: expect.stringMatching(/^Most keys left/), places: [] },
  ];
  expect(await get('store')).toMatchObject({ warnings });
  expect(await get('day')).toMatchObject({ warnings });
  expect((await get(`day?date=${date(1)}`)).warnings).toEqual([]);
});

test('a basemap lets in the images of its server, and nothing else', async () => {
  expect((await get('store')).basemap).toBe(TILES);
  expect((await ask('store')).headers.get('content-security-policy')).toMatch(
    /^default-src 'self'; img-src 'self' data: https:\/\/\*\.tiles\.example; style-src/,
  );
});
