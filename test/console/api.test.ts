import { mkdirSync, readdirSync } from 'node:fs';
import { beforeAll, expect, test } from '@jest/globals';
import { fastify } from 'fastify';
import { pino } from 'pino';
import { z } from 'zod';
import { addConsole, type ConsoleOptions } from '#console';
import { baliseJson, makeDays, until } from '../support/cli';
import { add } from '../support/engine';
import { parseCsv } from '../support/oracle';
import { filesUnder, snapshot, workspace, type Workspace } from '../support/workspace';
import { banId, SCRIPT, serve, smallStore, upload, type Served } from './served';

let space: Workspace;
let api: Served;
beforeAll(async () => {
  space = await smallStore();
  api = await serve(space.store);
});

const keysOf = (items: { key: string }[]) => items.map(({ key }) => key);

/** Reads the body too, since one that is left unread keeps its connection open. */
async function statusOf(url: string, init?: RequestInit) {
  const response = await fetch(url, init);
  await response.arrayBuffer();
  return response.status;
}

test('every answer fits the OpenAPI document, and none changes the store', async () => {
  const before = snapshot(space.store);
  const { paths } = await api.get('openapi.json');
  expect(Object.keys(paths)).toHaveLength(22);
  const required: Record<string, string> = {
    '/api/history': `key=${banId(1)}`,
    '/api/changes/map': 'box=-5,48,-4,49',
    '/api/places': 'level=commune&name=Kerbalise',
    '/api/places/names': 'codes=29900',
    '/api/match': 'text=address',
    '/api/neighbours': 'key=29900&longitude=-4.5&latitude=48.4',
  };
  for (const path of Object.keys(paths)) {
    const { get, post } = paths[path];
    const response = await fetch(
      `${api.url}${path}?${required[path] ?? ''}`,
      post && upload('address\n2 rue du Quai\n'),
    );
    const content = (get ?? post).responses[200].content[
      response.headers.get('content-type')!.replace(/json;.*/, 'json')
    ];
    const text = await response.text();
    expect([path, response.status, content]).toEqual([path, 200, expect.anything()]);
    if (content.schema) z.fromJSONSchema(content.schema).parse(JSON.parse(text));
    expect(await statusOf(api.url + path, { method: post ? 'GET' : 'POST' })).toBe(404);
  }
  const outsideCache = Object.entries(snapshot(space.store)).filter(([name]) => !name.startsWith('_search/'));
  expect(Object.fromEntries(outsideCache)).toEqual(before);
});

test('changes are those of one day unless a start is given', async () => {
  expect(await api.get('changes')).toMatchObject({ from: '2025-01-02', inserts: 1, deletes: 1, recoded: 1 });
  expect(await api.get('changes?to=2025-01-01')).toMatchObject({ from: null, inserts: 3 });
  expect(await api.get('changes?from=2025-01-01')).toMatchObject({ inserts: 2, updates: 0, deletes: 1 });
  expect(await api.get('changes?to=2025-01-02&moved=5')).toMatchObject({ inserts: 0, updates: 1 });
});

test.each([
  ['days?', 'days', 3],
  ['changes/rows?from=2025-01-01', 'changes', 3],
  ['addresses?', 'addresses', 4],
  [`history?key=${banId(1)}`, 'events', 4],
])('the pages of %s add up to the whole', async (path, list, length) => {
  const paged = [];
  for (let after = ''; ;) {
    const page = await api.get(`${path}&limit=1${after}`);
    paged.push(...page[list]);
    if (page.next === null) break;
    after = `&after=${encodeURIComponent(page.next)}`;
  }
  expect(paged).toHaveLength(length);
  expect(paged).toEqual((await api.get(path))[list]);
});

test.each([
  [{ q: '12 route des ETANGS' }, ['01900_0100_00012']],
  [{ q: 'phare', commune: 'tremouette', date: '2025-01-02' }, ['29901_0010_00001']],
  [{ q: 'phare', commune: '01900' }, []],
  [{ commune: 'val d’exemple' }, ['01900_0100_00012']],
  [{ q: '29900_00' }, ['29900_0020_00002', '29900_0030_00003']],
  [{ q: banId(4).toUpperCase() }, ['01900_0100_00012']],
  [{ q: SCRIPT }, ['29900_0020_00002']],
  [{ q: "zz' OR true --" }, []],
  [{ q: '%' }, []],
])('a search for %j finds %j', async (query, keys) => {
  expect(keysOf((await api.get(`addresses?${new URLSearchParams(query)}`)).addresses)).toEqual(keys);
});

test('data that holds no address is searched by its key and its values', async () => {
  const other = workspace();
  await add(other, 1, 'a;b;"odd ""name"\n1;x;Été\n1;y;hiver\n', { key: ['a', 'b'] });
  const { get } = await serve(other.store);
  expect(keysOf((await get('addresses?q=ete')).addresses)).toEqual(['1,x']);
  expect(keysOf((await get('addresses?q=1,y')).addresses)).toEqual(['1,y']);
});

test.each([
  ['history?key=nowhere', 404, 'NO_SUCH_KEY'],
  ['changes?from=2024-01-01', 404, 'NO_SUCH_DAY'],
  ['report?date=2025-02-30', 400, 'USAGE'],
  ['changes?departement=29', 400, 'USAGE'],
  ['changes?column=nothing', 400, 'USAGE'],
  ['addresses?limit=501', 400, 'USAGE'],
  ['addresses/download?department=99', 400, 'USAGE'],
  ['sql?query=SELECT+1', 404, 'NOT_FOUND'],
])('%s is refused with a reason', async (path, status, code) => {
  expect(await api.get(path)).toEqual({
    status,
    error: { code, message: expect.any(String), hint: expect.any(String) },
  });
});

test('CSV downloads defuse formulas and keep negative numbers, and other formats are exact', async () => {
  const text = async (path: string) => (await fetch(`${api.url}/api/${path}`)).text();
  for (const path of ['changes/download?to=2025-01-02', 'addresses/download?department=29'])
    expect(await parseCsv(await text(path))).toContainEqual(
      expect.objectContaining({ voie_nom: "'=1+1", long: '-4.47' }),
    );
  for (const format of ['ndjson', 'geojson'])
    expect(await text(`changes/download?to=2025-01-02&format=${format}`)).toContain('"=1+1"');
});

test('the token guards the pages and the API', async () => {
  const { url } = await serve(space.store, { BALISE_TOKEN: 'open-sesame' });
  for (const path of ['/', '/assets/console.js', '/api/store', '/api/changes/download']) {
    expect(await statusOf(url + path)).toBe(401);
    expect(await statusOf(url + path, { headers: { authorization: 'Bearer open-sesame' } })).toBe(200);
  }
  expect(await statusOf(`${url}/healthz`)).toBe(200);
  const page = await fetch(url, { headers: { accept: 'text/html' } });
  expect([page.status, await page.text()]).toEqual([401, expect.stringMatching(/The password is this server’s token/)]);
  expect(await (await fetch(`${url}/api/store`)).json()).toMatchObject({ error: { hint: expect.any(String) } });
});

async function withLimits(limits: ConsoleOptions['limits'], urls: string[]) {
  const app = fastify({ forceCloseConnections: true });
  await addConsole(app, { store: space.store, logger: pino({ level: 'silent' }), limits });
  const origin = await app.listen({ host: '127.0.0.1', port: 0 });
  return Promise.all(urls.map((url) => statusOf(origin + url))).finally(() => app.close());
}

test('time, waiting requests and downloads are bounded', async () => {
  expect(await withLimits({ questionMs: 1 }, ['/api/addresses'])).toEqual([504]);
  expect(new Set(await withLimits({ waiting: 1 }, Array(10).fill('/api/changes')))).toEqual(new Set([200, 503]));
  const downloads = ['changes/download', 'addresses/download', 'addresses/download?department=01'];
  expect(
    await withLimits(
      { downloadRows: 1 },
      downloads.map((path) => `/api/${path}`),
    ),
  ).toEqual([422, 422, 200]);
});

test('50 clients get right answers while a day is integrated, and the server then stops cleanly', async () => {
  const { store, path } = workspace();
  const days = await makeDays(path('days'), 20_000, 3);
  const integrate = ({ date, file }: (typeof days)[number]) => baliseJson(['integrate', date, file, '--store', store]);
  for (const day of days.slice(0, 2)) await integrate(day);
  mkdirSync(path('tmp'));
  const { get, url, child, ended } = await serve(store, { TMPDIR: path('tmp') });
  const { key } = (await get('changes/rows?limit=1')).changes[0];
  const truthOn = (date: string) => days.find((day) => day.date === date)!.counts;
  const [search, life] = [`addresses?q=${key}&date=${days[1].date}`, `history?key=${key}&limit=1`];
  const [found, { events }] = [await get(search), await get(life)];
  const checks = [
    async () => {
      const { status, to, inserts, updates, deletes } = await get('changes');
      expect(status).toBe(200);
      expect(truthOn(to)).toMatchObject({ inserts, updates, deletes });
    },
    async () => {
      const { date, addresses } = await get('report');
      expect(addresses).toBe(truthOn(date).rows);
    },
    async () => expect(await get(search)).toEqual(found),
    async () => expect(await get(life)).toMatchObject({ status: 200, events }),
    async () => expect(await get('store')).toMatchObject({ status: 200, first: days[0].date }),
  ];
  let isDone = false;
  const client = async (_: unknown, turn: number) => {
    while (!isDone) await checks[turn++ % checks.length]();
  };
  await Promise.all([integrate(days[2]).finally(() => (isDone = true)), ...Array.from({ length: 50 }, client)]);
  expect(await get('changes')).toMatchObject({ to: days[2].date });

  await (await fetch(`${url}/api/changes/download`)).text();
  await until(() => filesUnder(path('tmp')).length === 0, 'the download’s file to go');
  const pending = Array.from({ length: 10 }, () => get(search));
  await Promise.race(pending);
  child.kill('SIGTERM');
  await Promise.allSettled(pending);
  expect(await ended).toMatchObject({ code: 0, stderr: expect.not.stringContaining('failed') });
  expect(readdirSync(path('tmp'))).toEqual([]);
});
