import { cpSync, existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect, test } from '@jest/globals';
import { integrate, log } from '#capture';
import { MAX_KEY_BYTES } from '#core';
import { report } from '#query';
import { Store } from '#store';
import { add, control, rowsAt } from '../support/engine';
import { canonical, query, readParquet } from '../support/oracle';
import { date, filesUnder, snapshot, workspace } from '../support/workspace';

const MONDAY = 'id;name;size\n01;Rue du Phare;1\n02; Quai;2\n03;Allée;\n';
const TUESDAY = 'id;name;size\n04;Neuve;4\n03;Allée;3\n01;Rue du Phare;1\n';

const numbered = (from: number, to: number, value = 'v') =>
  `id;value\n${Array.from({ length: to - from }, (_, i) => `${String(from + i).padStart(7, '0')};${value}\n`).join('')}`;

test('bal_diff holds new rows, whole deleted rows, and the old values of what an update changed', async () => {
  const space = workspace();
  await add(space, 1, MONDAY);
  expect(await add(space, 2, TUESDAY)).toMatchObject({
    rows: 3,
    inserts: 1,
    updates: 1,
    deletes: 1,
    changedColumns: { size: 1 },
  });
  expect(await readParquet(space.path('bal.db/bal_diff/day=2025-01-02'))).toEqual([
    { id: '02', name: ' Quai', size: '2', operation: 'DELETE', previous: null },
    { id: '03', name: 'Allée', size: '3', operation: 'UPDATE', previous: '{"size":null}' },
    { id: '04', name: 'Neuve', size: '4', operation: 'INSERT', previous: null },
  ]);
});

test.each([
  ['gzipped', gzipSync(MONDAY)],
  ['with a BOM', `\ufeff${MONDAY}`],
  ['with CRLF', MONDAY.replaceAll('\n', '\r\n')],
  ['with its columns reordered', 'size;id;name\n1;01;Rue du Phare\n2;02; Quai\n;03;Allée\n'],
  ['with a new, empty column', 'id;name;size;note\n01;Rue du Phare;1;\n02; Quai;2;\n03;Allée;;\n'],
])('the same day %s is no change, and leaves a file of no rows', async (_, content) => {
  const space = workspace();
  await add(space, 1, MONDAY);
  expect(await add(space, 2, content)).toMatchObject({ rows: 3, inserts: 0, updates: 0, deletes: 0 });
  expect(await readParquet(space.path('bal.db/bal_diff/day=2025-01-02'))).toEqual([]);
});

test('the same bytes under a header whose names have swapped are changes', async () => {
  const space = workspace();
  await add(space, 1, 'id;a;b\n1;x;\n');
  expect(await add(space, 2, 'id;b;a\n1;x;\n')).toMatchObject({ updates: 1, changedColumns: { a: 1, b: 1 } });
});

test('the store keeps its key, its rule for duplicates and its ignored columns', async () => {
  const space = workspace();
  await add(space, 1, 'a;b;v;stamp\nx;1;p;9\nx;1;q;9\nx;2;r;9\n', {
    key: ['a', 'b'],
    duplicates: 'keep',
    ignore: ['stamp'],
  });
  expect(await add(space, 2, 'a;b;v;stamp\nx;2;r;10\nx;1;z;10\nx;1;p;10\n')).toMatchObject({
    rows: 3,
    updates: 1,
    duplicates: 1,
  });
  const changes = await readParquet(space.path('bal.db/bal_diff/day=2025-01-02'));
  expect(changes.map(({ v }) => v).sort()).toEqual(['p', 'z']);
  expect(canonical(JSON.parse(changes[0].previous!))).toEqual(
    canonical([
      { a: 'x', b: '1', v: 'p' },
      { a: 'x', b: '1', v: 'q' },
    ]),
  );
  await expect(add(space, 3, 'a;b;v\nx;1;p\n', { key: ['a'] })).rejects.toMatchObject({ code: 'KEY_CHANGED' });
});

test('--duplicates error names a repeated key and its lines', async () => {
  const refusal = add(workspace(), 1, 'id;v\na;"1\n1"\nb;2\nb;3\na;4\n', {
    duplicates: 'error',
    chunkBytes: 5,
    buckets: 3,
  });
  await expect(refusal).rejects.toMatchObject({
    code: 'DUPLICATE_KEY',
    message: expect.stringMatching(/"a" is repeated: it is on line 2 of .* and line 6 of/),
  });
});

test('a dry run counts and writes nothing', async () => {
  const space = workspace();
  expect(await add(space, 1, MONDAY, { dryRun: true })).toMatchObject({ status: 'dry-run', inserts: 3 });
  expect(existsSync(space.store)).toBe(false);
  await add(space, 1, MONDAY);
  const before = snapshot(space.store);
  expect(await add(space, 2, TUESDAY, { dryRun: true })).toMatchObject({ inserts: 1, updates: 1, deletes: 1 });
  expect(snapshot(space.store)).toEqual(before);
});

test('a day run again gives its stored counts; with other content it is refused', async () => {
  const space = workspace();
  const first = await add(space, 1, MONDAY);
  await add(space, 2, TUESDAY);
  const before = snapshot(space.store);
  expect(await add(space, 1, gzipSync(MONDAY))).toEqual({ ...first, status: 'already-stored' });
  await expect(add(space, 2, MONDAY)).rejects.toMatchObject({ code: 'DAY_EXISTS' });
  expect(snapshot(space.store)).toEqual(before);
});

test('a day rewrites only the files that it touches, and keeps them near their size', async () => {
  const space = workspace();
  const latest = space.path('bal.db/bal_latest');
  await add(space, 1, numbered(0, 40_000));
  const before = filesUnder(latest);
  await add(space, 2, numbered(0, 40_000).replace('0020000;v', '0020000;w'));
  expect(filesUnder(latest).filter((name) => !before.includes(name))).toHaveLength(1);
  expect(filesUnder(latest)).toHaveLength(before.length);
  await add(space, 3, numbered(0, 40_000).replace(/^\d+[1-9];v\n/gm, ''), { allowShrink: true });
  expect(filesUnder(latest).length).toBeLessThanOrEqual(4);
});

test('a table that outgrows one task, inside one stored file, stays exact', async () => {
  const space = workspace();
  const wide = 'w'.repeat(4000);
  await add(space, 1, 'id;value\n0000000;v\n0015000;v\n9999999;v\n');
  expect(await add(space, 2, `${numbered(0, 30_000, wide)}9999999;v\n`)).toMatchObject({
    rows: 30_001,
    inserts: 29_998,
    updates: 2,
  });
  expect(await add(space, 3, numbered(1, 30_000, wide))).toMatchObject({ inserts: 0, updates: 0, deletes: 2 });
  const counted = await query(
    `SELECT count(*)::int AS n, count(DISTINCT id)::int AS ids FROM '${space.store}/bal_latest/*.parquet'`,
  );
  expect(counted).toEqual([{ n: 29_999, ids: 29_999 }]);
});

test('a damaged or misplaced bucket of the index costs time, not correctness', async () => {
  for (const damage of [(bucket: Buffer) => bucket.fill(7, 8, 12), (_: Buffer, other: Buffer) => other]) {
    const space = workspace();
    await add(space, 1, numbered(0, 50), { buckets: 2 });
    const [first, second] = filesUnder(space.path('bal.db/_index')).map((name) => space.path('bal.db/_index', name));
    writeFileSync(first, damage(readFileSync(first), readFileSync(second)));
    expect(await add(space, 2, numbered(10, 55))).toMatchObject({ inserts: 5, updates: 0, deletes: 10 });
  }
});

test('recompute starts from the nearest checkpoint, and does without it', async () => {
  const space = workspace();
  for (let day = 1; day <= 5; day++) await add(space, day, numbered(0, 5000, `v${day}`));
  expect((await Store.open(space.store)).manifest.checkpoints.map((each) => each.date)).toEqual([date(3), date(5)]);
  const expected = await rowsAt(space, 4);
  expect(new Set(expected.map(({ value }) => value))).toEqual(new Set(['v4']));

  const copy = workspace();
  cpSync(space.store, copy.store, { recursive: true });
  const store = await Store.open(copy.store);
  rmSync(`${copy.store}/${(await store.day(store.calendar[1])).changes[0].path}`);
  expect(await rowsAt(copy, 4)).toEqual(expected);
  rmSync(space.path('bal.db/_checkpoints'), { recursive: true });
  expect(await rowsAt(space, 4)).toEqual(expected);
});

test('a cancel at any stage leaves the store as it was', async () => {
  const space = workspace();
  await add(space, 1, MONDAY);
  const before = snapshot(space.store);
  for (const at of ['scan', 'reduce', 'collect', 'patch', 'commit']) {
    const stop = new AbortController();
    const onProgress = ({ stage }: { stage: string }) => stage === at && stop.abort();
    const run = integrate(
      { store: space.store, date: date(2), sources: [space.write(TUESDAY)] },
      { ...control, signal: stop.signal, onProgress },
    );
    await expect(run).rejects.toMatchObject({ code: 'CANCELLED' });
    expect(snapshot(space.store)).toEqual(before);
  }
  expect((await log(space)).days).toHaveLength(1);
});

test('the commune comes from commune_insee, else code_insee, else the key', async () => {
  const space = workspace();
  await add(
    space,
    1,
    'cle_interop;commune_insee;code_insee\n2a004_x;;\nk1;97411;\nk2;;97101\nk3;97411;01001\nk4;97412;\n',
  );
  expect(await report(space)).toMatchObject({
    addresses: 5,
    communes: 4,
    departments: [
      { departement: '974', addresses: 3, communes: 2 },
      { departement: '2A', addresses: 1, communes: 1 },
      { departement: '971', addresses: 1, communes: 1 },
    ],
  });
});

test('a row that happens to hold the key’s name is not taken for the header', async () => {
  await expect(add(workspace(), 1, 'name;kind\nx;id\ny;b\n')).rejects.toMatchObject({ code: 'KEY_MISSING' });
});

test('a folder that only looks like a store is left alone, and a refused first day leaves no folder', async () => {
  const space = workspace();
  const notes = space.write('mine', 'bal.db/_staging/notes.txt');
  await expect(add(space, 1, MONDAY)).rejects.toMatchObject({ code: 'STORE_UNSUPPORTED' });
  expect(readFileSync(notes, 'utf8')).toBe('mine');
  await expect(add(space, 1, 'no;key\n', { store: space.path('new/store') })).rejects.toMatchObject({
    code: 'KEY_MISSING',
  });
  expect(existsSync(space.path('new'))).toBe(false);
});

test('rows are hashed by zone on the day after any on which neighbours were of one zone', async () => {
  const space = workspace();
  const prefix = async () => (await Store.open(space.store)).manifest.index?.prefix;
  await add(space, 1, numbered(0, 5000));
  expect(await add(space, 2, numbered(20, 5000).replace('0000777;v\n', ''))).toMatchObject({ deletes: 21, updates: 0 });
  const swapped = numbered(20, 5000).replace(/(\d+1;v\n)(\d+2;v\n)/g, '$2$1');
  expect(await add(space, 3, swapped.replaceAll('\n', '\r\n'))).toMatchObject({ inserts: 1, updates: 0, deletes: 0 });
  expect(await prefix()).toBe(6);
  const [header, ...lines] = numbered(20, 5000).split(/(?<=\n)/);
  const scattered = header + lines.map((_, i) => lines[(i * 1009) % lines.length]).join('');
  expect(await add(space, 4, scattered)).toMatchObject({ inserts: 0, updates: 0, deletes: 0 });
  expect(await prefix()).toBe(MAX_KEY_BYTES);
  expect(await add(space, 5, numbered(20, 5001))).toMatchObject({ inserts: 1, updates: 0, deletes: 0 });
  expect(await prefix()).toBe(6);
});

test('a zone that spans tasks and files is replaced whole; one too large for a task is split; a key that large is refused', async () => {
  const space = workspace();
  const wide = 'w'.repeat(1500);
  await add(space, 1, numbered(0, 40_000, wide), { prefix: 3 });
  expect(
    await add(space, 2, numbered(0, 40_000, wide).replace(/^00[12]\d*;w+\n/gm, ''), { allowShrink: true }),
  ).toMatchObject({ deletes: 20_000, updates: 0 });
  expect(await add(space, 3, numbered(0, 40_000, wide), { prefix: 1 })).toMatchObject({
    inserts: 20_000,
    updates: 0,
    deletes: 0,
  });
  await expect(add(space, 4, `id;value\n${`same;${wide}\n`.repeat(25_000)}`)).rejects.toMatchObject({
    code: 'LIMIT_EXCEEDED',
  });
});

test('a value that moves to the empty cell below it is two updates, though the column’s bytes are the same', async () => {
  const space = workspace();
  await add(space, 1, 'id;v\n1;\n2;x\n3;\n4;\n');
  expect(await add(space, 2, 'v;id\n;1\n;2\nx;3\n;4\n')).toMatchObject({ updates: 2 });
});
