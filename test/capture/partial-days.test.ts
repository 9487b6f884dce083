import { gzipSync } from 'node:zlib';
import { describe, expect, test } from '@jest/globals';
import { rejects } from '#query';
import { verify } from '#upkeep';
import { add, control, rowsAt } from '../support/engine';
import { date, workspace, type Workspace } from '../support/workspace';

const firms = (count: number) =>
  Array.from({ length: count }, (_, i) => `k${String(i).padStart(4, '0')},Firm ${i},Lyon\n`).join('');
const FIRMS = `id,name,city\n${firms(3000)}`;
const SEVEN = 'k0007,Firm 7,Lyon\n';
const problemsOf = async (space: Workspace, content: string) =>
  (await verify({ store: space.store, against: space.write(content), deep: true }, control)).problems;

describe('a line that cannot be read', () => {
  test.each([
    ['a stray quote', 'k0007,"Firm "Seven" Ltd",Lyon\n', Buffer.from],
    ['a key in another cell, gzipped', 'x,y,"k0007",Lyon\n', gzipSync],
  ])('keeps its stored row for as long as it holds the key: %s', async (_, line, pack) => {
    const [space, broken] = [workspace(), FIRMS.replace(SEVEN, line)];
    await add(space, 1, FIRMS);
    for (const day of [2, 3])
      expect(await add(space, day, pack(broken))).toMatchObject({
        rows: 3000,
        kept: 1,
        rejected: 1,
        deletes: 0,
        duplicates: 0,
      });
    expect(await rejects({ store: space.store, date: date(3) })).toMatchObject({ kept: ['k0007'] });
    expect(await problemsOf(space, broken)).toEqual([]);
    // The zone now has the very lines that it had the day before.
    expect(await add(space, 4, pack(FIRMS.replace(SEVEN, '')))).toMatchObject({ kept: 0, deletes: 1 });
    expect(await add(space, 5, pack(broken))).toMatchObject({ kept: 0, inserts: 0 });
  });

  test('keeps a key of two columns on either side of the fault, under the day’s own columns', async () => {
    const space = workspace();
    await add(space, 1, 'shop,name,sku,old\na,x,1,o\na,y,2,o\nb,z,1,o\n', { key: ['shop', 'sku'] });
    const next = 'shop,name,sku\na,x,x,1\na,y,2\n';
    expect(await add(space, 2, next, { maxBadRows: 1 })).toMatchObject({ kept: 1, deletes: 1, updates: 2 });
    expect((await rowsAt(space, 2))[0]).toEqual({ shop: 'a', name: 'x', sku: '1' });
    expect(await problemsOf(space, next)).toEqual([]);
  });

  test('keeps the key of a line of NDJSON', async () => {
    const space = workspace();
    await add(space, 1, 'id,v\n1,a\n2,b\n3,c\n');
    const next = '{"id":1,"v":"a"}\n{"id":2,"v":"b"x"}\n{"id":3,"v":"c"}\n';
    expect(await add(space, 2, next, { maxBadRows: 1 })).toMatchObject({ kept: 1, deletes: 0 });
  });
});
