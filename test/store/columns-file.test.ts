// With their default settings, outside readers get every column of bal_diff, or an error.
import { execFileSync } from 'node:child_process';
import { cpSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { restore } from '#connectors';
import { prune, repair, undo, verify } from '#upkeep';
import { add, control } from '../support/engine';
import { query } from '../support/oracle';
import { describeWith, program } from '../support/servers';
import { date, filesUnder, ROOT, workspace, type Workspace } from '../support/workspace';

const changeFiles = ({ store }: Pick<Workspace, 'store'>) => filesUnder(join(store, 'bal_diff')).sort();
const columnsFiles = (space: Workspace) => changeFiles(space).filter((name) => name.includes('0-columns-'));

/** Expects one such file, of no rows, before every other, in a sound store. Returns the source's columns in it. */
async function expectColumnsFile(space: Workspace, day: number) {
  const [first] = changeFiles(space);
  expect(columnsFiles(space)).toEqual([first]);
  expect(first).toContain(`day=${date(day)}/`);
  const file = `read_parquet('${join(space.store, 'bal_diff', first)}', hive_partitioning = false)`;
  expect(await query(`FROM ${file}`)).toEqual([]);
  expect(await verify({ store: space.store }, control)).toMatchObject({ problems: [], warnings: [] });
  return (await query(`DESCRIBE FROM ${file}`)).map(({ column_name }) => column_name).slice(0, -2);
}

async function storeWithNewColumn() {
  const space = workspace();
  await add(space, 2, 'id;a\n1;x\n');
  await add(space, 3, 'id;a;b\n1;x;y\n');
  return space;
}

describeWith('deltalake')('pyarrow', () => {
  test('gets a column that came after the first day', async () => {
    const args = [
      '-I',
      join(ROOT, 'test/support/read-folder.py'),
      join((await storeWithNewColumn()).store, 'bal_diff'),
    ];
    expect(JSON.parse(execFileSync(program('deltalake'), args, { encoding: 'utf8' }))).toMatchObject([
      [
        { day: date(2), operation: 'INSERT', a: 'x', b: null },
        { day: date(3), operation: 'UPDATE', a: 'x', b: 'y' },
      ],
    ]);
  });
});

test('DuckDB stops and names its option, once days differ in their columns', async () => {
  const space = workspace();
  const read = (options = '') =>
    query(`FROM read_parquet('${space.store}/bal_diff/*/*.parquet'${options}) ORDER BY day`);
  await add(space, 1, 'id;a\n1;x\n');
  expect(await read()).toMatchObject([{ a: 'x' }]);
  await add(space, 2, 'id;a;b\n1;x;y\n');
  await expect(read()).rejects.toThrow('union_by_name');
  expect(await read(', union_by_name = true')).toMatchObject([{ b: null }, { b: 'y' }]);
});

test('the file follows corrections, a missed first day, undo, restore and prune', async () => {
  const space = await storeWithNewColumn();
  expect(await expectColumnsFile(space, 2)).toEqual(['id', 'a', 'b']);
  await add(space, 2, 'id;a;c\n1;x;z\n', { replace: true });
  expect(await expectColumnsFile(space, 2)).toEqual(['id', 'a', 'b', 'c']);
  await add(space, 1, 'id;d\n1;w\n');
  expect(await expectColumnsFile(space, 1)).toEqual(['id', 'a', 'b', 'c', 'd']);
  await add(space, 4, 'id;a;b\n1;x;new\n');
  await undo(space, control);
  await expectColumnsFile(space, 1);

  const copy = workspace();
  await restore({ store: copy.store, url: space.store }, control);
  expect(await expectColumnsFile(copy, 1)).toEqual(['id', 'a', 'b', 'c', 'd']);

  await prune({ store: space.store, before: date(3) }, control);
  await expectColumnsFile(space, 3);
});

test('a store with every day undone has no such file', async () => {
  const space = workspace();
  await add(space, 1, 'id;a\n1;x\n');
  await undo(space, control);
  expect(changeFiles(space)).toEqual([]);
});

test.each([
  ['lost', (path: string) => rmSync(path)],
  ['damaged', (path: string) => writeFileSync(path, 'PAR1')],
])('verify reports a file that is %s, and repair makes it again', async (_, harm) => {
  const space = await storeWithNewColumn();
  harm(join(space.store, 'bal_diff', changeFiles(space)[0]));
  expect((await verify(space, control)).problems).toEqual([expect.stringContaining(`day=${date(2)}`)]);
  expect(await repair(space, control)).toEqual({ repaired: [expect.stringContaining(`day=${date(2)}`)], lost: [] });
  expect(await expectColumnsFile(space, 2)).toEqual(['id', 'a', 'b']);
});

test.each(['released', 'released-0.2.0'])(
  'the store of %s is sound without it, and gains it with a day',
  async (name) => {
    const space = workspace();
    const fixture = join(ROOT, 'test/fixtures', name);
    cpSync(join(fixture, 'store'), space.store, { recursive: true });
    expect(await verify(space, control)).toMatchObject({ problems: [], warnings: [] });
    expect(columnsFiles(space)).toEqual([]);
    const [first] = readdirSync(join(space.store, 'bal_diff')).sort();
    await add(space, 20, 'cle_interop;extra\na;1\n', { allowShrink: true });
    expect(await expectColumnsFile(space, Number(first.slice(-2)))).toContain('extra');
  },
);
