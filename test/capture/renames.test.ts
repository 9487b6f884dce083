import { readFileSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { changes, diff, report } from '#query';
import { verify } from '#upkeep';
import { balise } from '../support/cli';
import { add, control, digestOf, rowsAt } from '../support/engine';
import { date, workspace } from '../support/workspace';

const table = (header: string, line = (i: number) => `k${i},Name ${i},${i % 2}`) =>
  `${header}\n${Array.from({ length: 30 }, (_, i) => `${line(i)}\n`).join('')}`;
const NO_CHANGE = { inserts: 0, updates: 0, deletes: 0 };

async function stored() {
  const space = workspace();
  await add(space, 1, table('id,name,open'));
  return space;
}

test('a renamed column costs no update, is remembered, and leaves a dump with the old name as it is', async () => {
  const space = await stored();
  expect(await add(space, 2, table('ref,Label,open'), { rename: ['label=name', 'ref=id'] })).toMatchObject(NO_CHANGE);
  expect(await verify({ store: space.store, against: space.write(table('ref,Label,open')) }, control)).toMatchObject({
    ok: true,
  });
  expect(await add(space, 3, table('ref,label,state'), { rename: ['state=open'] })).toMatchObject(NO_CHANGE);
  expect(await add(space, 4, table('id,name,open'))).toMatchObject(NO_CHANGE);
  expect((await rowsAt(space, 3))[0]).toEqual({ id: 'k0', name: 'Name 0', open: '0' });
  expect(await add(space, 5, table('id,label,open'), { rename: false })).toMatchObject({ updates: 30 });
});

test('two columns can swap names, and two that would share one are refused', async () => {
  const space = await stored();
  expect(
    await add(space, 2, table('id,open,name'), { rename: ['open=name', 'name=open'], dryRun: true }),
  ).toMatchObject(NO_CHANGE);
  await add(space, 2, table('id,label,open'), { rename: ['label=name'] });
  const both = table('id,name,label');
  await expect(add(space, 3, both)).rejects.toMatchObject({ code: 'BAD_HEADER', flags: '--rename label=label' });
  await add(space, 3, both, { rename: ['label=label'] });
  expect((await rowsAt(space, 3))[0]).toEqual({ id: 'k0', name: 'Name 0', label: '0' });
  await expect(add(space, 4, both, { rename: ['label'] })).rejects.toMatchObject({ code: 'USAGE' });
});

test('the finding gives the exact flag, whatever was edited that day and however the work is cut', async () => {
  const space = await stored();
  const dump = table('id,full name,state', (i) => `k${i},${i < 3 ? 'Edited' : `Name ${i}`},${i % 2}`);
  const rename = ['full name=name', 'state=open'];
  for (const chunkBytes of [20, undefined]) {
    const { findings, warnings } = await add(space, 2, dump, { dryRun: true, chunkBytes });
    expect(findings.find(({ code }) => code === 'columns-renamed').rename.toSorted()).toEqual(rename);
    expect(warnings.join()).not.toMatch(/empties/);
  }
  await expect(add(space, 2, dump, { strict: true })).rejects.toMatchObject({
    code: 'SUSPECT',
    flags: "--rename 'state=open,full name=name'",
  });
  await add(space, 2, dump);
  expect(await add(space, 2, dump, { rename, replace: true })).toMatchObject({ ...NO_CHANGE, updates: 3 });
  expect(
    await diff({ before: space.write(table('id,name,open')), after: space.write(dump), rename }, control),
  ).toMatchObject({ updates: 3 });
});

test('a column with other values is no rename', async () => {
  const { findings } = await add(
    await stored(),
    2,
    table('id,city,open', (i) => `k${i},Lyon,${i % 2}`),
  );
  expect(findings.map(({ code }) => code)).toEqual(['new-columns', 'columns-gone', 'column-empties']);
});

test('a missing key is told from a renamed one by its values', async () => {
  const space = await stored();
  await expect(add(space, 2, table('ref,name,open'))).rejects.toMatchObject({
    code: 'KEY_MISSING',
    flags: '--rename ref=id',
  });
  const refusal = await add(
    space,
    2,
    table('ref,name,open', (i) => `r${i},Name ${i},0`),
  ).catch((error) => error);
  expect([refusal.code, refusal.flags]).toEqual(['KEY_MISSING', undefined]);
});

test('the preset keeps a store’s names across the versions of its standard, in both directions', async () => {
  const dump = (street: string) =>
    table(`cle_interop,${street},${street}_bre`, (i) => `29019_${i},Rue ${i},Straed ${i}`);
  for (const [first, then] of [
    ['voie_nom', 'toponyme'],
    ['toponyme', 'voie_nom'],
  ]) {
    const space = workspace();
    await add(space, 1, dump(first));
    const digest = await digestOf(space.store);
    expect((await add(space, 2, dump(then), { strict: true })).findings[0]).toEqual({
      code: 'standard-renames',
      rename: [`${then}=${first}`, `${then}_bre=${first}_bre`],
    });
    expect(await digestOf(space.store)).toBe(digest);
    expect(await add(space, 3, dump(then), { rename: false })).toMatchObject({ updates: 30 });
  }
});

test('a lieu-dit goes by its name, and is counted apart without changing the totals', async () => {
  const space = workspace();
  const header =
    'cle_interop;commune_insee;commune_nom;numero;voie_nom;lieudit_complement_nom\n29091_a_1;29091;Kerlouan;1;Rue A;\n';
  await add(space, 1, `${header}29091_b_99999;29091;Kerlouan;99999;Meneham;\n`);
  await add(
    space,
    2,
    `${header}29091_b_99999;29091;Kerlouan;99999;Meneham;\n29091_c_99999;29091;Kerlouan;99999;;Rudoloc\n`,
  );
  expect(await report({ store: space.store, date: date(1) })).toMatchObject({ addresses: 2, localities: 1 });
  expect((await balise(['report', '--store', space.store])).stdout).toMatch(
    /Total addresses: 3\n.*\nLieux-dits among the addresses: 2\n/,
  );
  expect((await balise(['search', '29091_', '--store', space.store])).stdout).toMatch(
    / {2}1 Rue A, Kerlouan\n.* {2}Meneham, Kerlouan\n.* {2}Rudoloc, Kerlouan\n/,
  );
  const output = space.path('report.html');
  await changes({ store: space.store, from: date(1), to: date(2), output }, control);
  expect(readFileSync(output, 'utf8')).toContain('<td>Rudoloc<');
});
