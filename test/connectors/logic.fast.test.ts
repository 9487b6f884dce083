import { expect, test } from '@jest/globals';
import { sync } from '#connectors';
import { targetOf } from '#connectors/targets';
import { bulksOf } from '#connectors/bulks';
import { parseCursor } from '#connectors/delivery/parse-cursor';
import { tlsPlanOf } from '#connectors/postgres/tls';
import { parseServerUrl, wantsTls } from '#connectors/server-url';

test('bulks keep their order and their limits, and an item that is too large goes alone', async () => {
  const bulks = [];
  for await (const bulk of bulksOf([11, 4, 6, 1, 1, 1, 1], (size) => size, { bytes: 10, items: 3 })) bulks.push(bulk);
  expect(bulks).toEqual([[11], [4, 6], [1, 1, 1], [1]]);
});

test('a server’s URL may list hosts, and is never echoed', () => {
  expect(parseServerUrl('kafka://me:p%40ss@a:1,b/topic', 'FORM')).toMatchObject({
    password: 'p@ss',
    hosts: 'a:1,b',
    path: 'topic',
  });
  expect(() => parseServerUrl('kafka://me:100%@a/topic', 'FORM')).toThrow(/^The target’s URL is malformed\.$/);
});

test('a slip in asking for TLS is refused', () => {
  expect(['ssl=true', 'ssl=false', ''].map((query) => wantsTls(new URLSearchParams(query)))).toEqual([
    true,
    false,
    false,
  ]);
  for (const query of ['ssl=1', 'tls=true']) expect(() => wantsTls(new URLSearchParams(query))).toThrow(/cannot have/);
});

test.each([
  ['disable', false, false],
  ['prefer', { rejectUnauthorized: false }, true],
  ['require', {}, false],
])('PostgreSQL’s sslmode=%s', async (mode, ssl, isOptional) => {
  const url = 'postgres://me@127.0.0.1/gis';
  const plan = await tlsPlanOf({ connectionString: `${url}?sslmode=${mode}` });
  expect(plan).toEqual({ config: { connectionString: url, ssl }, isOptional });
});

test('a cursor of version 0.1.0 gives its department as a selection', () => {
  expect(parseCursor('{"at":{"commit":2,"department":"29"},"pending":{"commit":3,"department":null}}')).toEqual({
    at: { commit: 2, selection: [['department', ['29']]] },
    pending: { commit: 3, selection: [] },
  });
});

test('a target is known by any of its schemes, in any case', () => {
  expect(targetOf('PostgreSQL://127.0.0.1/gis')?.fileParameters).toContain('sslkey');
  expect(targetOf('s3://copies/a')?.isBackup).toBe(true);
  expect(targetOf('https://127.0.0.1/kafka://')).toBeUndefined();
});

test.each([
  ['kafka://127.0.0.1/a', { table: 'a' }, '--table does not apply to kafka.'],
  ['postgres://127.0.0.1/a', { envelope: 'connect' as const }, '--envelope does not apply to postgres.'],
  ['s3://copies/a', { typed: false, group: 'shop=Brest' }, '--group does not apply to s3.'],
  ['mysql://127.0.0.1/a', {}, 'The target’s URL is malformed.'],
])('%s with %j is refused before anything is opened', async (target, options, message) => {
  await expect(sync({ store: 'none.db', target, ...options })).rejects.toMatchObject({ code: 'USAGE', message });
});
