import { readFileSync, symlinkSync } from 'node:fs';
import { beforeAll, expect, test } from '@jest/globals';
import { diff, recompute } from '#query';
import { add, control } from '../support/engine';
import { query, readParquet } from '../support/oracle';
import { date, filesUnder, workspace } from '../support/workspace';

const FIRST = 'cle_interop;day;v\n01001_a;mon;"x;1"\n2a004_b;mon;y\n';
const FIFTH = 'cle_interop;day;v\n01001_a;fri;"x;1"\n01002_c;fri;\n';
const space = workspace();
const at = (day: number, output: string, options = {}) =>
  recompute({ store: space.store, date: date(day), output: space.path(output), ...options }, control);

beforeAll(async () => {
  await add(space, 1, FIRST);
  await add(space, 5, FIFTH);
});

test('a date between two days gives the earlier, with a column named like the partition intact', async () => {
  expect(await at(3, 'between', { format: 'csv' })).toMatchObject({ date: date(1), rows: 2 });
  expect(readFileSync(space.path('between/dump.csv'), 'utf8')).toBe(FIRST);
  const days = await query(
    `SELECT DISTINCT _day FROM read_parquet('${space.store}/bal_diff/*/*.parquet', hive_partitioning = true) ORDER BY 1`,
  );
  expect(days).toEqual([{ _day: 'fri' }, { _day: 'mon' }]);
});

test('--department keeps one department', async () => {
  await at(1, 'corsica', { department: '2a' });
  expect(await readParquet(space.path('corsica'))).toEqual([{ cle_interop: '2a004_b', day: 'mon', v: 'y' }]);
});

test('an earlier output is replaced, and any other folder refused', async () => {
  await at(1, 'again');
  await at(5, 'again', { format: 'csv' });
  expect(filesUnder(space.path('again'))).toEqual(['.balise.dump', 'dump.csv']);
  space.write('mine', 'theirs/dump.csv');
  symlinkSync(space.path('bal.db/bal_diff'), space.path('link'));
  for (const output of ['theirs', 'theirs/dump.csv/new', 'bal.db', 'bal.db/bal_diff/new', 'link/new'])
    await expect(at(1, output)).rejects.toMatchObject({ code: 'OUTPUT_REFUSED' });
  expect(readFileSync(space.path('theirs/dump.csv'), 'utf8')).toBe('mine');
});

test('diff takes CSV, its own Parquet and another writer’s alike, and ignores hash_value', async () => {
  const csv = space.write(FIFTH);
  const foreign = space.path('foreign.parquet');
  await query(`COPY (SELECT *, random() AS hash_value FROM read_csv('${csv}', all_varchar = true)) TO '${foreign}'`);
  const befores = [space.write(FIRST), (await at(1, 'first')).output];
  for (const before of befores) {
    for (const after of [csv, foreign, space.path('bal.db/bal_latest')]) {
      expect(await diff({ before, after }, control)).toMatchObject({
        inserts: 1,
        updates: 1,
        deletes: 1,
        changedColumns: { day: 1 },
      });
    }
  }
  await diff({ before: befores[1], after: foreign, output: space.path('changes') }, control);
  expect(await readParquet(space.path('changes'))).toEqual(
    await readParquet(space.path('bal.db/bal_diff/day=2025-01-05')),
  );
});

test('diff does not write over a dump, and says when it passes over repeated keys', async () => {
  const { output } = await at(1, 'input');
  await expect(diff({ before: output, after: output, output }, control)).rejects.toMatchObject({
    code: 'OUTPUT_REFUSED',
  });
  const [before, after] = ['b', 'c'].map((value) => space.write(`id;v\n1;a\n1;${value}\n`));
  expect((await diff({ before, after }, control)).warnings[0]).toMatch(/further rows of 1 repeated key differ/);
  expect(await diff({ before, after, duplicates: 'keep' }, control)).toMatchObject({ updates: 1, warnings: [] });
});
