import { expect, test } from '@jest/globals';
import { backfill } from '#capture';
import { sql } from '#query';
import { add, control, rowsAt } from '../support/engine';
import { workspace } from '../support/workspace';

const table = (rows: number, value = 'a') =>
  `id,v\n${Array.from({ length: rows }, (_, i) => `${i},${value}\n`).join('')}`;

test('a dump and its correction under one date are not read as one day', async () => {
  const space = workspace();
  space.write(table(20, 'wrong'), 'dumps/2025-01-01.csv');
  space.write(table(19), 'dumps/2025-01-01-corrected.csv');
  const options = { store: space.store, folder: space.path('dumps') };
  await expect(backfill(options, control)).rejects.toMatchObject({ code: 'DUPLICATE_KEY' });
  await backfill({ ...options, duplicates: 'first' }, control);
  expect(await add(space, 2, '', { sources: [space.path('dumps')] })).toMatchObject({ rows: 20, duplicates: 19 });
});

test('a store’s only day is not corrected by a file that is cut short', async () => {
  const space = workspace();
  await add(space, 1, table(50));
  await expect(add(space, 1, table(1), { replace: true })).rejects.toMatchObject({ code: 'SHRINK' });
  expect(await rowsAt(space, 1)).toHaveLength(50);
  expect(await add(space, 1, table(1), { replace: true, allowShrink: true })).toMatchObject({ rows: 1 });
});

test('an answer of sql is only cut when that is asked for', async () => {
  const space = workspace();
  await add(space, 1, table(1));
  const options = { store: space.store, query: 'FROM range(1000001)' };
  await expect(sql(options, control)).rejects.toMatchObject({
    code: 'LIMIT_EXCEEDED',
    hint: expect.stringContaining('--out'),
  });
  expect(await sql({ ...options, maxRows: 1 }, control)).toMatchObject({ rows: [[0]], truncated: true });
});
