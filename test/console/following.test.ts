import { writeFileSync } from 'node:fs';
import { beforeAll, expect, test } from '@jest/globals';
import { Store } from '#store';
import { baliseError, baliseJson } from '../support/cli';
import { add, digestOf, rowsAt } from '../support/engine';
import { query } from '../support/oracle';
import { date, filesUnder, workspace, type Workspace } from '../support/workspace';
import { serve, smallStore, type Served } from './served';

const TOKEN = 'open-sesame';
let space: Workspace;
let server: Served;
const get = (path: string, headers = {}) =>
  fetch(server.url + path, { headers: { authorization: `Bearer ${TOKEN}`, ...headers } });

beforeAll(async () => {
  space = await smallStore();
  const rows = Array.from({ length: 200 }, (_, i) => `29900_0010_${1000 + i};29900;=1+${i}\n`).join('');
  await add(space, 4, `cle_interop;commune_insee;voie_nom\n${rows}bad;line\n`, { maxBadRows: 1, allowShrink: true });
  space.write('held', 'bal.db/_feed/dumps/a/dump.csv');
  server = await serve(space.store, { BALISE_TOKEN: TOKEN });
});

test('a console can be followed, behind its token, whole or in part', async () => {
  const follow = (...more: string[]) => ['follow', `${server.url}/store/`, '--store', workspace().store, ...more];
  expect(await baliseError(follow())).toMatchObject({ exit: 1, hint: expect.stringContaining('BALISE_STORE_TOKEN') });
  const env = { BALISE_STORE_TOKEN: TOKEN };
  expect(await baliseJson(follow(), { env })).toMatchObject({ to: date(4), digest: await digestOf(space.store) });
  expect((await baliseJson(follow('--department', '01'), { env })).days.map(({ rows }) => rows)).toEqual([1, 1, 1, 0]);
  expect(
    await baliseJson(['changes', date(1), date(3), '--store', `${server.url}/feeds/bal.db/store`], { env }),
  ).toMatchObject({ recoded: 1 });
});

test('it offers no rejected line, no held dump, and nothing outside the store', async () => {
  const store = await Store.open(space.store);
  const { rejects } = await store.day(store.dayAt());
  const others = filesUnder(space.store).filter((name) => /^(_feed|_index|_lock|bal_)|_delta_log/.test(name));
  expect(rejects).toHaveLength(1);
  for (const path of [rejects[0].path, ...others, '_log/..%2F..%2Ffile-0.csv', '_data/rows', ''])
    expect([path, (await get(`/store/${path}`)).status]).toEqual([path, 404]);
});

test('the text of a transform is in no file that it offers', async () => {
  const masked = workspace();
  await add(masked, 1, 'id,email\n1,a\n', { transform: "SELECT id, md5(email || 'pepper') AS email FROM dump" });
  const { url } = await serve(masked.store);
  for (const name of filesUnder(masked.store))
    expect(await (await fetch(`${url}/store/${name}`)).text()).not.toContain('pepper');
  expect(await baliseError(['follow', `${url}/store/`, '--store', masked.path('copy.db')])).toMatchObject({
    hint: expect.stringContaining('transform'),
  });
});

test('its files have an ETag, and can be read in ranges', async () => {
  const path = `/store/${(await Store.open(space.store)).state.files[0].path}`;
  const whole = await get(path);
  const [etag, { byteLength: size }] = [whole.headers.get('etag'), await whole.arrayBuffer()];
  expect((await get(path, { 'if-none-match': etag })).status).toBe(304);
  const end = await get(path, { range: 'bytes=-4' });
  expect([end.status, end.headers.get('content-range'), await end.text()]).toEqual([
    206,
    `bytes ${size - 4}-${size - 1}/${size}`,
    'PAR1',
  ]);
  expect((await get(path, { range: 'bytes=0-3', 'if-range': '"other"' })).status).toBe(200);
  expect((await get(path, { range: `bytes=${size}-` })).status).toBe(416);
});

test('a day’s rows come as exact Parquet, or as compressed CSV', async () => {
  const parquet = await get('/api/addresses/download?format=parquet');
  writeFileSync(space.path('day.parquet'), Buffer.from(await parquet.arrayBuffer()));
  expect(await query(`FROM '${space.path('day.parquet')}'`)).toEqual(await rowsAt(space, 4));
  const csv = await get('/api/addresses/download', { 'accept-encoding': 'gzip' });
  expect(csv.headers.get('content-encoding')).toBe('gzip');
  expect(await csv.text()).toContain("'=1+199");
});
