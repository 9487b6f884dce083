import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from '@jest/globals';
import { diff, recompute } from '#query';
import { Store } from '#store';
import { prune, repair, undo, verify } from '#upkeep';
import { add, allRowsAt, control, rowsAt } from '../support/engine';
import { canonical, parseCsv, query, readParquet } from '../support/oracle';
import { date, describeRealData, realData, workspace, type Workspace } from '../support/workspace';

const FIRMS = `id;name;city\n${Array.from({ length: 3000 }, (_, i) => `k${String(i).padStart(4, '0')};Firm ${i};Lyon\n`).join('')}`;
const REPEATS = `${FIRMS}k0007;Other;Nice\nk0008;Firm 8;Lyon\nk0007;Another;Pau\n`;
const problemsOf = async (space: Workspace, content: string, day?: number) =>
  (await verify({ store: space.store, against: space.write(content), date: day && date(day), deep: true }, control))
    .problems;
const expectAllRows = async (space: Workspace, day: number, dump: string) =>
  expect(canonical(await allRowsAt(space, day))).toEqual(canonical(await parseCsv(dump)));

test('further rows are stored with no warning, each after its key’s first, and the public folders do not show them', async () => {
  const space = workspace();
  expect(await add(space, 1, REPEATS)).toMatchObject({ rows: 3000, inserts: 3000, duplicates: 3, warnings: [] });
  const names = (await allRowsAt(space, 1)).slice(7, 13).map(({ name }) => name);
  expect(names).toEqual(['Firm 7', 'Other', 'Another', 'Firm 8', 'Firm 8', 'Firm 9']);
  expect(await readParquet(space.path('bal.db/bal_latest'))).toHaveLength(3000);
  expect(await query(`SELECT count(*)::INT AS n FROM '${space.store}/bal_diff/*/*.parquet'`)).toEqual([{ n: 3000 }]);
  expect(await problemsOf(space, REPEATS)).toEqual([]);
  for (const other of [FIRMS, REPEATS.replace('Pau', 'Dax'), `${REPEATS}k0008;Firm 8;Lyon\n`])
    expect(await problemsOf(space, other)).toEqual([expect.stringMatching(/differs .* such as k000[78]/)]);
});

test('a day on which only a further row changes is a day of its own, and a quiet day writes none', async () => {
  const [space, changed] = [workspace(), REPEATS.replace('Pau', 'Dax')];
  await add(space, 1, REPEATS);
  await expect(add(space, 1, changed)).rejects.toMatchObject({ code: 'DAY_EXISTS' });
  expect(await add(space, 2, gzipSync(changed), { unlessUnchanged: true })).toMatchObject({ updates: 0, warnings: [] });
  const { further } = (await Store.open(space.store)).state!;
  await add(space, 3, changed.replace('Firm 2999', 'Last'));
  const store = await Store.open(space.store);
  expect(store.state!.further).toEqual(further);
  expect((await store.day(store.dayAt())).further).toMatchObject({ rows: 3, changes: [] });
  await expectAllRows(space, 1, REPEATS);
  await expectAllRows(space, 2, changed);
});

test('they stay with a first row that is kept, and follow a correction, a new key, an undo and a prune', async () => {
  const space = workspace();
  const days = [`${FIRMS}k0001;a;b\n`, `${FIRMS}k0001;a;c\nk0002;d;e\n`, `${FIRMS}k0001;a;c\nk0001;a;f\n`];
  await add(space, 1, days[0]);
  await add(space, 3, days[2], { key: ['id', 'name'], rekey: true });
  await add(space, 2, days[0]);
  await add(space, 2, days[1], { replace: true });
  for (const [i, dump] of days.entries()) await expectAllRows(space, i + 1, dump);
  await undo({ store: space.store }, control);
  await prune({ store: space.store, before: date(2) }, control);
  const broken = FIRMS.replace('k0002;Firm 2;Lyon', 'k0002;"Firm "2;Lyon');
  expect(await add(space, 3, broken)).toMatchObject({ kept: 1 });
  await expectAllRows(space, 3, `${FIRMS}k0002;d;e\n`);
  expect(await problemsOf(space, broken)).toEqual([]);
  expect(await problemsOf(space, days[1], 2)).toEqual([]);
});

test.each(['rows', 'changes'])('verify misses no lost file of their %s, and repair derives it again', async (kind) => {
  const [space, changed] = [workspace(), REPEATS.replace('Pau', 'Dax')];
  await add(space, 1, REPEATS);
  await add(space, 2, changed);
  const store = await Store.open(space.store);
  const [file] = kind === 'rows' ? store.state!.further!.files : (await store.day(store.dayAt())).further!.changes;
  rmSync(join(space.store, file.path));
  expect((await verify({ store: space.store }, control)).ok).toBe(false);
  expect((await repair({ store: space.store }, control)).lost).toEqual([]);
  expect(await problemsOf(space, changed)).toEqual([]);
});

test('a filter takes each row by its own group, in any format', async () => {
  const space = workspace();
  await add(space, 1, REPEATS, { groupBy: ['city'] });
  const options = {
    store: space.store,
    date: date(1),
    output: space.path('out'),
    allRows: true,
    group: 'city=Nice,Pau',
  };
  expect(await recompute({ ...options, format: 'csv' }, control)).toMatchObject({ rows: 2, warnings: [] });
  expect(readFileSync(space.path('out/dump.csv'), 'utf8')).toBe('id;name;city\nk0007;Other;Nice\nk0007;Another;Pau\n');
});

test('diff says when further rows differ, and reads --all-rows as the dump that it came from', async () => {
  const space = workspace();
  await add(space, 1, REPEATS);
  await allRowsAt(space, 1);
  const [before, after] = [space.path('recomputed'), space.write(REPEATS)];
  expect(readdirSync(before)).toContainEqual(expect.stringMatching(/\.parquet$/));
  for (const duplicates of ['first', 'keep'] as const)
    expect(await diff({ before, after, duplicates }, control)).toMatchObject({ updates: 0, warnings: [] });
  expect((await diff({ before: after, after: space.write(FIRMS) }, control)).warnings).toEqual([
    expect.stringMatching(/further rows of 2 repeated keys differ.*--duplicates keep/),
  ]);
});

describeRealData('the real file of the Ain', () => {
  test('has 958 keys, and all its 1,000 rows can be had again', async () => {
    const [space, dump] = [workspace(), readFileSync(realData('bal/ain-first-1000.csv'), 'utf8')];
    expect(await add(space, 1, dump)).toMatchObject({ rows: 958, duplicates: 42, warnings: [] });
    expect(await rowsAt(space, 1)).toHaveLength(958);
    await expectAllRows(space, 1, dump);
    expect(await problemsOf(space, dump)).toEqual([]);
  });
});

test.each([
  ['first', 'x,first,oops\nx,second\n'],
  ['first', 'x,first\nx,second,oops\n'],
  ['keep', 'x,first\nx,second,oops\n'],
])('under --duplicates %s, a key with one unreadable row keeps them all: %j', async (duplicates, lines) => {
  const [space, day] = [workspace(), `id,v\na,2\n${lines}y,1\n`];
  await add(space, 1, 'id,v\na,1\nx,first\nx,second\ny,1\ny,2\n', { duplicates });
  expect(await add(space, 2, day, { maxBadRows: 1 })).toMatchObject({ rejected: 1, deletes: 0 });
  const rows = async (on: number) => (await allRowsAt(space, on)).map(({ id, v }) => `${id} ${v}`);
  expect(await rows(2)).toEqual(['a 2', 'x first', 'x second', 'y 1']);
  expect((await verify({ store: space.store, against: space.write(day), deep: true }, control)).problems).toEqual([]);
  // Once the line has really gone, so has its row.
  await add(space, 3, day.replace(/.*oops\n/, ''));
  expect(await rows(3)).toHaveLength(3);
});
