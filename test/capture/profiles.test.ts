import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from '@jest/globals';
import { backfill } from '#capture';
import { CLUSTER_JOBS } from '#cli/main';
import { jobKinds } from '#cluster/job-kinds';
import { ABSOLUTE_PATHS, parseJob } from '#cluster/paths';
import { parseCursor } from '#connectors/delivery/parse-cursor';
import { documentMaker } from '#connectors/search/documents';
import { checkSelection, meaningOf, selectionOf } from '#core';
import { formatList, parseList } from '#core/comma-list';
import { changes, diff, history, recompute, report } from '#query';
import { Store } from '#store';
import { undo, verify } from '#upkeep';
import { balise, baliseError, baliseJson } from '../support/cli';
import { add, control } from '../support/engine';
import { date, ROOT, workspace, type Workspace } from '../support/workspace';

const CATALOGUE = join(ROOT, 'examples/catalogue');
const profileIn = async ({ store }: Workspace) => (await Store.open(store)).state?.settings.profile;

/** A dump with so many rows in each `region,shop`. */
function shops(sizes: Record<string, number>) {
  const rows = Object.entries(sizes).flatMap(([place, size]) =>
    Array.from({ length: size }, (_, i) => `${place.split(',')[1]}-${i},${place}\n`),
  );
  return `id,region,shop\n${rows.join('')}`;
}
const FULL = { 'West,Brest': 120, 'West,Nantes': 3000, 'East,Lyon': 110 };

describe('the example catalogue', () => {
  const space = workspace();
  const { store } = space;
  const span = { store, from: '2025-03-01', to: '2025-03-03' };
  const profile = join(CATALOGUE, 'profile.yaml');
  beforeAll(() => backfill({ store, folder: join(CATALOGUE, 'days'), key: ['shop', 'sku'], profile }, control));

  test('is reported in its own words', async () => {
    expect(await report(space)).toMatchObject({
      rows: 7,
      groups: [
        { group: 'West', rows: 4 },
        { group: 'East', rows: 3 },
      ],
      communes: 0,
      departments: [],
    });
    const { stdout } = await balise(['report', '--store', store, '--date', '2025-03-02']);
    expect(stdout).toContain('Total products: 7\nTotal shops: 4\nSince 2025-03-01: +0 products, +1 shops (1 inserted');
    expect(stdout).toMatch(/Top 10 regions:[^]*\|West {2}\| +4\|[^]*avg_products/);
  });

  test('has its changes counted by group, and a new key paired by identity', async () => {
    expect(await changes({ ...span, group: 'shop=Brest,Dijon' }, control)).toMatchObject({
      groups: [
        { group: 'West', inserts: 1, updates: 1, deletes: 1 },
        { group: 'East', inserts: 1, updates: 0, deletes: 0 },
      ],
      finestGroups: [{ group: 'Brest' }, { group: 'Dijon' }],
      departments: [],
      recodings: [{ id: '2000000000039', oldKey: 'Brest,POT-1', newKey: 'Brest,TEAPOT-1', metres: 0 }],
    });
    const { events } = await history({ store, key: '2000000000039' }, control);
    expect(events.map(({ operation }) => operation)).toEqual(['INSERT', 'DELETE', 'INSERT']);
  });

  test('takes every use of a repeated filter, or refuses it', async () => {
    const args = ['changes', span.from, span.to, '--store', store];
    const { stdout } = await balise([...args, '--group', 'shop=Lyon', '--group', 'SHOP=Nantes']);
    expect(stdout).toMatch(/Insertions: 0\nDeletions: 1\nUpdates: 1\n[^]*By shop:/);
    expect(await baliseError([...args, '--column', 'price', '--column', 'stock'])).toMatchObject({
      exit: 2,
      message: expect.stringContaining('takes one value'),
    });
  });

  test.each([
    [{ department: '29' }, /not grouped by department/],
    [{ group: 'colour=blue' }, /not grouped by colour/],
    [{ group: 'shop' }, /--group cannot be/],
    [{ group: 'shop=' }, /not a list of values/],
    [{ group: 'region=West,shop=Brest' }, /among the values of region/],
  ])('refuses the filter %j', async (filter, message) => {
    const refusal = { code: 'USAGE', message: expect.stringMatching(message) };
    await expect(changes({ ...span, ...filter }, control)).rejects.toMatchObject(refusal);
    const dump = { store, date: span.to, output: space.path('refused'), ...filter };
    await expect(recompute(dump, control)).rejects.toMatchObject(refusal);
  });
});

test('the guard refuses the loss of a top-level group, and warns of a lower one', async () => {
  const space = workspace();
  await add(space, 1, shops(FULL), { groupBy: ['region', 'shop'] });
  const cut = space.write(shops({ ...FULL, 'East,Lyon': 0 }), 'days/2025-01-02.csv');
  expect(await baliseError(['backfill', space.path('days'), '--store', space.store])).toMatchObject({
    exit: 3,
    code: 'SHRINK',
    message: expect.stringContaining('region East loses 110 rows (100%)'),
    groups: ['East'],
  });
  expect((await add(space, 2, shops({ ...FULL, 'West,Brest': 0 }))).warnings).toEqual([
    'Large local loss: shop Brest loses 120 rows (100%).',
  ]);
  const compared = await diff({ before: space.write(shops(FULL)), after: cut, groupBy: ['shop'] }, control);
  expect(compared.warnings).toContainEqual(expect.stringContaining('shop Lyon loses 110 rows'));
});

test('groups are counted afresh when they change, through corrections and undo', async () => {
  const space = workspace();
  const counts = async (day?: number) =>
    (await report({ ...space, date: day ? date(day) : undefined })).groups.map(({ group, rows }) => `${group} ${rows}`);
  await add(space, 1, shops(FULL));
  expect(await report(space)).toMatchObject({ noun: 'row', levels: [], groups: [] });
  await expect(add(space, 3, shops({ ...FULL, 'East,Lyon': 0 }), { groupBy: ['shop'] })).rejects.toMatchObject({
    groups: ['Lyon'],
  });
  await add(space, 3, shops({ ...FULL, 'East,Lyon': 111 }), { groupBy: ['shop'] });
  expect(await counts()).toEqual(['Nantes 3000', 'Brest 120', 'Lyon 111']);
  expect((await report(space)).finestGroups).toEqual({ count: 3, gain: null });
  const early = { ...space, date: date(1), output: space.path('early'), group: 'shop=Lyon' };
  expect(await recompute(early, control)).toMatchObject({ rows: 110 });

  await add(space, 2, shops({ ...FULL, 'West,Brest': 121 }), { groupBy: ['region'] });
  expect(await counts(2)).toEqual(['West 3121', 'East 110']);
  await add(space, 4, shops(FULL));
  expect(await counts()).toEqual(['Nantes 3000', 'Brest 120', 'Lyon 110']);
  expect((await add(space, 4, shops(FULL), { groupBy: ['region'] })).warnings).toContainEqual(
    expect.stringContaining('Pass --replace'),
  );
  await add(space, 4, shops(FULL), { groupBy: ['region'], replace: true });
  expect(await counts()).toEqual(['West 3120', 'East 110']);

  await undo(space, control);
  await add(space, 4, shops({ ...FULL, 'East,Dijon': 1 }));
  expect(await counts()).toEqual(['Nantes 3000', 'Brest 120', 'Lyon 110', 'Dijon 1']);
  expect(await verify({ ...space, deep: true }, control)).toMatchObject({ ok: true });
});

test('a column that comes with its level takes no rows from any group', async () => {
  const space = workspace();
  await add(space, 1, shops(FULL).replace(/,(region|West|East)/g, ''), { groupBy: ['shop'] });
  expect((await add(space, 2, shops(FULL), { groupBy: ['region', 'shop'] })).warnings).toEqual([
    'New columns: region.',
  ]);
  expect((await report(space)).groups).toMatchObject([
    { group: 'West', rows: 3120 },
    { group: 'East', rows: 110 },
  ]);
});

test('a profile is remembered, amended and forgotten', async () => {
  const space = workspace();
  const csv = '"Name, full",shop,lon,lat\nAda,a,1,2\n';
  const run = (day: number, ...flags: string[]) =>
    baliseJson(['integrate', date(day), space.write(csv), '--store', space.store, ...flags]);
  const json = space.write('{"noun": "person"}', 'profile.json');
  await run(1, '--key', '"Name, full",shop', '--profile', json, '--group-by', '"Name, full"');
  await add(space, 2, csv);
  expect(await profileIn(space)).toEqual({ noun: 'person', groups: ['Name, full'] });
  await expect(add(space, 3, csv, { key: ['shop'] })).rejects.toThrow('is "Name, full",shop, not shop');
  await add(space, 3, csv, { groupBy: false });
  expect(await profileIn(space)).toEqual({ noun: 'person' });
  await run(4, '--no-profile', '--no-group-by');
  expect(await profileIn(space)).toBeUndefined();

  await add(space, 5, csv, { profile: 'none', groupBy: ['shop'] });
  await expect(changes({ ...space, from: date(4), to: date(5), moved: 1 }, control)).rejects.toThrow('no position');
});

test('a column that a profile names and the dump lacks is named', async () => {
  const space = workspace();
  await expect(add(space, 1, 'id,shop\n1,a\n', { groupBy: ['shpo'] })).rejects.toMatchObject({
    code: 'BAD_HEADER',
    message: expect.stringContaining('cannot be grouped by shpo'),
  });
  expect((await add(space, 1, 'id,shop\n1,a\n', { profile: { identity: 'gtin' } })).warnings).toEqual([
    expect.stringContaining('lacks gtin, named by the profile’s identity'),
  ]);
  await expect(changes({ ...space, from: null, to: date(1), commune: '29019' }, control)).rejects.toThrow(
    'not grouped',
  );
});

test.each([
  ['noun: a\n\ngrups: [a]\n', /line 3: grups: no such field/],
  ['groups: shop\nposition: [lon]\n', /line 1: groups: expected a list.*line 2: position/],
  ['groups:\n  - a\n  - 7\n', /line 3: groups.1: expected a column/],
  ['types:\n  a: date\n  b: money\n', /line 3: types.b: expected text, integer/],
  ['{\n"types": {"a": "decimal(2,3)"}\n}', /line 2: types.a/],
  ['noun: a\nnoun: b\n', /line 2: Map keys must be unique/],
  ['- a\n', /line 1: expected fields/],
  ['noun: *a\n', /alias/],
])('the profile %j is refused', async (text, message) => {
  const space = workspace();
  await expect(add(space, 1, 'id\n1\n', { profile: space.write(text, 'p.yaml') })).rejects.toMatchObject({
    code: 'USAGE',
    message: expect.stringMatching(message),
  });
});

test('a profile is checked wherever it comes from', async () => {
  const space = workspace();
  await expect(add(space, 1, 'id\n1\n', { profile: { grups: [] } })).rejects.toThrow('grups: no such field');
  await expect(add(space, 1, 'id\n1\n', { profile: 'bna' })).rejects.toThrow('bna cannot be read');
  const job = { store: '/s', date: date(1), sources: ['/a.csv'], groupBy: false };
  const submit = (profile: unknown) =>
    parseJob(jobKinds(CLUSTER_JOBS), 'integrate', { ...job, profile }, ABSOLUTE_PATHS);
  expect(submit({ groups: ['shop'] })).toEqual({ ...job, profile: { groups: ['shop'] } });
  expect(() => submit({ grups: [] })).toThrow('profile');
});

test('a filtered recompute counts the changes of its own rows, across a change of key', async () => {
  const space = workspace();
  const header = 'id;code;commune_insee\n';
  await add(space, 1, `${header}a;1;29019\nb;2;01001\nc;3;2A004\nd;4;29019\ne;5;01001\n`);
  await add(space, 2, `${header}a;1;01001\nb;2;29019\nc;3;2A005\nd;4;29019\n`);
  await add(space, 3, `${header}b;2;29019\nc;3;2A005\n`, { key: ['code'], rekey: true });
  const at = (day: number, filter: object) =>
    recompute({ ...space, date: date(day), output: space.path('out'), format: 'csv', ...filter }, control);
  expect(await at(2, { department: '29, 2a' })).toMatchObject({
    rows: 3,
    changes: { inserts: 4, updates: 1, deletes: 1 },
  });
  expect(await at(3, { department: ['29', '2A'], commune: '29019' })).toMatchObject({
    changes: { inserts: 4, updates: 0, deletes: 3 },
  });
  expect(readFileSync(space.path('out/dump.csv'), 'utf8')).toBe(`${header}b;2;29019\n`);
});

test('a search document is labelled by the profile', () => {
  const after = { id: '1', name: 'Mug', colour: 'blue' };
  const batch = { columns: Object.keys(after), meaning: meaningOf({ profile: { label: ['Colour', 'name'] } }) };
  const { document } = documentMaker(batch)({ id: '1', after, position: null });
  expect(JSON.parse(document)).toMatchObject({ typeahead: 'blue Mug' });
});

test('the cursor of version 0.1.0 keeps its department', () => {
  const shape = { settings: { key: ['id'], duplicates: 'first', ignore: [] }, columns: ['id', 'commune_insee'] };
  expect(parseCursor('{"at":{"department":null},"pending":{"department":"2A"}}')).toEqual({
    at: { selection: [] },
    pending: { selection: checkSelection(shape, selectionOf({ department: '2a' })) },
  });
});

test('a list reads back as it was printed, and an open quote is no list', () => {
  const names = ['Name, full', 'a "b"', ' padded', '', 'plain name'];
  expect(parseList(formatList(names))).toEqual(names);
  expect(parseList(' a ,,5" nail,')).toEqual(['a', '5" nail']);
  expect(parseList('a, "b')).toBeNull();
});
