import { beforeEach, expect, test } from '@jest/globals';
import { integrate } from '#capture';
import { addressesOn, csvOf } from '../support/addresses';
import { baliseJson, start } from '../support/cli';
import { add, control, digestOf } from '../support/engine';
import { startPublisher } from '../support/publisher';
import { date, ROOT, workspace, type Workspace } from '../support/workspace';

const DUMP = csvOf(addressesOn(1));
let publisher: Awaited<ReturnType<typeof startPublisher>>;
let space: Workspace;
beforeEach(async () => {
  [publisher, space] = [await startPublisher(), workspace()];
  publisher.files.set('/dump.csv', DUMP);
});

async function expectToStore(content: string) {
  await integrate({ store: space.store, date: date(1), sources: [`${publisher.url}/dump.csv`] }, control);
  const clean = workspace();
  await add(clean, 1, content);
  expect(await digestOf(space.store)).toBe(await digestOf(clean.store));
  return publisher.requests.map(({ status, bytes }) => [status, bytes]);
}

test.each(['etag', 'date'] as const)('a download cut at 90% fetches only the rest, by its %s', async (validator) => {
  Object.assign(publisher, { validator, cuts: [0.9] });
  const first = Math.floor(0.9 * DUMP.length);
  expect(await expectToStore(DUMP)).toEqual([
    [200, first],
    [206, DUMP.length - first],
  ]);
});

test('a download whose ETag changes meanwhile starts again', async () => {
  const next = csvOf(addressesOn(2));
  Object.assign(publisher, { cuts: [0.9], onCut: () => publisher.files.set('/dump.csv', next) });
  expect((await expectToStore(next)).at(-1)).toEqual([200, next.length]);
});

test('a download with nothing to tell its version by starts again, and one that brings something each time goes on', async () => {
  Object.assign(publisher, { validator: 'none', cuts: [0.5] });
  expect((await expectToStore(DUMP)).at(-1)).toEqual([200, DUMP.length]);
  Object.assign(publisher, { validator: 'etag', cuts: Array(8).fill(0.2), requests: [] });
  expect((await expectToStore(DUMP)).reduce((total, [, bytes]) => total + bytes, 0)).toBe(DUMP.length);
});

test('Retry-After is waited for, unless it is very long', async () => {
  const until = new Date(Date.now() + 3000).toUTCString();
  publisher.refusals = [until];
  await expectToStore(DUMP);
  expect(Date.now()).toBeGreaterThanOrEqual(Date.parse(until));
  Object.assign(publisher, { refusals: ['86400'], requests: [] });
  await expect(expectToStore(DUMP)).rejects.toMatchObject({ code: 'SERVICE' });
  expect(publisher.requests).toHaveLength(1);
});

test('a download goes through the proxy that the environment names, unless NO_PROXY says not to', async () => {
  const proxy = await startPublisher();
  proxy.files.set('/dump.csv', 'id\n1\n');
  const run = (env: object) =>
    baliseJson(['integrate', date(1), `${publisher.url}/dump.csv`, '--dry-run'], {
      cwd: space.dir,
      env: { HTTP_PROXY: proxy.url, ...env },
    });
  expect(await run({ NO_PROXY: '', no_proxy: '' })).toMatchObject({ rows: 1 });
  expect(proxy.requests).toMatchObject([{ path: `${publisher.url}/dump.csv` }]);
  expect(await run({ NO_PROXY: '127.0.0.1' })).toMatchObject({ rows: 600 });
});

test('a program that has called fetch() can still name a URL, and read its changes one by one', async () => {
  const [store, url] = [space.store, `${publisher.url}/dump.csv`].map((text) => JSON.stringify(text));
  const program = `
    await (await fetch(${url})).text();
    const { changedRows, integrate, sql, status, undo } = await import('balise');
    await integrate({ store: ${store}, date: '2025-01-01', sources: [${url}] });
    const keys = [];
    for await (const { key } of changedRows({ store: ${store}, from: null, to: '2025-01-01', department: '29' })) keys.push(key);
    const { rows } = await sql({ store: ${store}, query: 'SELECT count(*)::int FROM snapshot' });
    console.log(keys.length, keys[0], rows[0][0], (await status({ store: ${store} })).feeds[0].lastDay, (await undo({ store: ${store} })).latest);`;
  const { stdout, stderr } = await start(process.execPath, [
    space.write(program.replace("'balise'", JSON.stringify(`${ROOT}/packages/library/dist/index.js`)), 'program.mjs'),
  ]).ended;
  expect(stdout + stderr).toBe('120 29019_000 600 2025-01-01 null\n');
});
