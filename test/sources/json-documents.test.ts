import { gzipSync } from 'node:zlib';
import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { integrate } from '#capture';
import { changes, rejects, sql } from '#query';
import { verify } from '#upkeep';
import { add, control, rowsAt } from '../support/engine';
import { canonical } from '../support/oracle';
import { SEED } from '../support/random-days';
import { date, workspace } from '../support/workspace';
import { zip } from '../support/zip';

const ITEMS = '{"id":"1","n":12345678901234567890.10},{"id":"2","n":1e400}';
const ROWS = [
  { id: '1', n: '12345678901234567890.10' },
  { id: '2', n: '1e400' },
];

async function read(content: string | Buffer, options = {}, name = 'dump.json') {
  const space = workspace();
  const file = space.write(content, name);
  await integrate({ store: space.store, date: date(1), sources: [file], ...options }, control);
  expect(await verify({ store: space.store, against: file }, control)).toMatchObject({ problems: [] });
  return rowsAt(space, 1);
}

test.each([
  ['an array', `[${ITEMS}]`],
  ['an array with a BOM and a row a line', `\ufeff[\r\n${ITEMS.replace('},', '},\r\n')}\r\n]\r\n`],
  ['a document on one line, with a key of its own', `{"id":"x","tags":["a"],"errors":[],"results":[${ITEMS}]}`],
  ['a document with a row a line', `{"data":{"items":[\n${ITEMS.replace('},', '},\n')}\n]}}\n`],
  ['a document with commas first', `{"items":[\n${ITEMS.replace('},', '}\n,')}\n]}\n`],
  ['a document in UTF-16', Buffer.from(`\ufeff{"rows":[${ITEMS}]}`, 'utf16le')],
  ['a document in a zip', zip({ 'dump.json': `{"rows":[${ITEMS}]}`, 'README.txt': 'Rows' })],
])('%s needs no option, and keeps every digit', async (_, content) => {
  expect(await read(content)).toEqual(ROWS);
});

test('a gzipped document may be one line of any length', async () => {
  const items = Array.from({ length: 40_000 }, (_, id) => JSON.stringify({ id, text: 'x'.repeat(1000) }));
  expect(await add(workspace(), 1, gzipSync(`[${items.join()}]`))).toMatchObject({ rows: 40_000 });
});

test('the store remembers where the rows are, and asks where it cannot tell', async () => {
  const space = workspace();
  const two = `{"links":[{"id":"self"}],"data":{"items":[${ITEMS}]}}`;
  await expect(add(space, 1, two)).rejects.toMatchObject({
    code: 'AMBIGUOUS',
    message: expect.stringContaining('links, data.items'),
    hint: expect.stringContaining('--rows'),
  });
  await add(space, 1, `{"data":{"items":[${ITEMS}]}}`);
  expect(await add(space, 2, two)).toMatchObject({ rows: 2, updates: 0 });
  await expect(add(space, 3, `{"errors":[{"id":"quota"}]}`)).rejects.toMatchObject({
    message: expect.stringContaining('no list at data.items'),
  });
  await expect(add(space, 3, `{"data":{"items":[]}}`)).rejects.toMatchObject({ code: 'NO_ROWS' });
  expect(await add(space, 3, `{"data":{"items":[]}}`, { delta: true })).toMatchObject({ rows: 2 });
});

test('after the first day, a document is never taken for a row, nor its list for the rows', async () => {
  const space = workspace();
  await add(space, 1, 'id,n\nx,1\n');
  for (const items of [ITEMS, ''])
    await expect(add(space, 2, `{"id":"x","results":[${items}]}`)).rejects.toMatchObject({
      code: 'AMBIGUOUS',
      flags: '--rows results',
    });
});

test('one line is one row if its file is named so, if the store has that column, or if told', async () => {
  const line = '{"id":"x","parts":[{"id":"1"}]}';
  const row = [{ id: 'x', parts: '[{"id":"1"}]' }];
  expect(await read(line, {}, 'a.ndjson')).toEqual(row);
  expect(await read(gzipSync(line), {}, 'a.jsonl.gz')).toEqual(row);
  expect(await read(zip({ 'a.jsonl': line }), {}, 'a.zip')).toEqual(row);
  expect(await read(line, { asIs: ['one-row'] })).toEqual(row);
  const space = workspace();
  await add(space, 1, `${line}\n{"id":"y"}\n`);
  expect(await add(space, 2, line, { delta: true })).toMatchObject({ rows: 2, updates: 0 });
});

test.each([
  [`[${ITEMS}`, 'SOURCE_CUT'],
  [`{"rows":[${ITEMS}],"next":"htt`, 'SOURCE_CUT'],
  [`[${ITEMS}]\n[${ITEMS}]`, 'SOURCE_UNREADABLE'],
  [`[${ITEMS}] warning`, 'SOURCE_UNREADABLE'],
  [`{"rows":[${ITEMS}}}`, 'SOURCE_UNREADABLE'],
  [`{"rows":[${ITEMS}],"rows":[{"id":"3"}]}`, 'SOURCE_UNREADABLE'],
  ['[["id"],["1"]]', 'NO_ROWS'],
  ['[]', 'NO_ROWS'],
])('%s is refused', async (content, code) => {
  await expect(add(workspace(), 1, content)).rejects.toMatchObject({ code });
});

test('an item that is no row is set aside under its number, and is no delete', async () => {
  const space = workspace();
  await add(space, 1, '[{"r":{"id":1}},{"r":{"id":2}},{"r":{"id":3}}]', { flatten: true, key: ['r.id'] });
  expect(
    await add(space, 2, '[{"r":{"id":1}},\nnull,\n{"r":{"id":2},},{"r":{"id":3}}]', { maxBadRows: 2 }),
  ).toMatchObject({ rows: 3, kept: 1 });
  expect((await rejects({ store: space.store, date: date(2) })).rejects.map(({ line }) => line)).toEqual([2, 3]);
});

test('brackets, quotes and backslashes in values never move the end of an item', async () => {
  const text = fc.string({
    unit: fc.constantFrom('"', '\\', '{', '}', '[', ']', ',', '\n', 'é', 'x'.repeat(30)),
    minLength: 1,
  });
  await fc.assert(
    fc.asyncProperty(
      fc.array(text, { minLength: 1, maxLength: 30 }),
      fc.constantFrom(0, 1),
      fc.constantFrom(50, undefined),
      async (texts, indent, chunkBytes) => {
        const rows = texts.map((v, i) => ({ id: `${i}`, v, list: [[v]] }));
        const found = await read(JSON.stringify({ [texts[0]]: texts, rows }, null, indent), { chunkBytes });
        expect(canonical(found)).toEqual(canonical(rows.map((row) => ({ ...row, list: JSON.stringify(row.list) }))));
      },
    ),
    { seed: SEED, numRuns: 12 },
  );
});

test('--flatten makes columns of nested members, and leaves lists and empty objects as JSON', async () => {
  const lines =
    '{"r":{"id":"a","in":{"n":1.0},"l":[{"x":1}]},"id":"top","e":{}}\n{"r":{"id":"b"},"r.in.n":2,"id":"end"}\n';
  expect(await read(lines, { flatten: true, key: ['r.id'] })).toEqual([
    { 'r.id': 'a', 'r.in.n': '1.0', 'r.l': '[{"x":1}]', id: 'top', e: '{}' },
    { 'r.id': 'b', 'r.in.n': '2', 'r.l': null, id: 'end', e: null },
  ]);
  await expect(read('{"id":1}\n{"id":2,"a":{"b":1},"a.b":2}\n', { flatten: true })).rejects.toMatchObject({
    message: expect.stringContaining('"a.b" twice'),
  });
});

const feature = (id: number | undefined, properties: object | null, latitude = '48.10') =>
  `{"type":"Feature","properties":${JSON.stringify(properties)},"geometry":{"type":"Point","coordinates":[-4.5,${latitude}]}${id ? `,"id":${id}` : ''}}`;
const collection = (...features: string[]) =>
  `{"type":"FeatureCollection","links":[{"rel":"self"}],"features":[${features.join()}]}`;

test('a feature’s id, properties and geometry are columns, whole or a feature a line, and no value is lost to a namesake', async () => {
  const features = [
    feature(1, { type: 'shop', id: 1 }),
    feature(undefined, { id: 2 }),
    feature(3, { id: 'other' }),
    feature(4, null),
  ];
  const geometry = '{"coordinates":[-4.5,48.10],"type":"Point"}';
  const rows = ['1', '2', '3', '4'].map((id) => ({
    id,
    type: id === '1' ? 'shop' : null,
    geometry,
    'properties.id': id === '3' ? 'other' : null,
  }));
  expect(await read(collection(...features))).toEqual(rows);
  expect(await read(features.join('\n'), {}, 'a.ndjson')).toEqual(rows);
});

test('a point gives the profile its position', async () => {
  const space = workspace();
  await add(space, 1, collection(feature(1, {}), feature(2, {})));
  await add(space, 2, collection(feature(1, {}, '48.101'), feature(2, { name: 'B' })));
  expect(await changes({ store: space.store, from: date(1), to: date(2), moved: 100 }, control)).toMatchObject({
    updates: 1,
  });
});

test('a document can be attached to a query', async () => {
  const space = workspace();
  await add(space, 1, 'id\n1\n');
  const attach = `d=${space.write(`{"a":[{"x":1}],"b":[${ITEMS}]}`)} --rows b`;
  expect(
    (await sql({ store: space.store, query: 'SELECT n FROM d SEMI JOIN snapshot USING (id)', attach }, control)).rows,
  ).toEqual([[ROWS[0].n]]);
});

test('a list of errors is never taken for the rows, and the list that is taken is named', async () => {
  const space = workspace();
  await expect(add(space, 1, '{"data":[],"errors":[{"id":"e1"}]}')).rejects.toMatchObject({ code: 'AMBIGUOUS' });
  expect((await add(space, 1, '{"data":[{"id":1}],"errors":[]}')).findings).toEqual([
    { code: 'rows-found', path: 'data' },
  ]);
  await expect(add(space, 2, '{"data":[{"id":1}]}\n{"data":[{"id":2}]}\n')).rejects.toMatchObject({
    message: expect.stringContaining('--rows'),
  });
  await expect(add(space, 2, '{"data":[]}')).rejects.toMatchObject({ code: 'NO_ROWS' });
  expect(await add(space, 2, '{"data":[]}', { allowShrink: true })).toMatchObject({ deletes: 1 });
});
