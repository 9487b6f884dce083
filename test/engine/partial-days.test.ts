import { gzipSync } from 'node:zlib';
import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { diff, rejects } from '#query';
import { undo, verify } from '#upkeep';
import { add, control, digestOf, rowsAt } from '../support/engine';
import { SEED } from '../support/random-days';
import { date, snapshot, workspace, type Workspace } from '../support/workspace';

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

describe('a repeated key', () => {
  test('whose rows differ is named and listed every day, also across files and by diff', async () => {
    const [space, dump] = [workspace(), `${FIRMS}k0007,Other,Nice\nk0008,Firm 8,Lyon\n`];
    const warning = expect.stringMatching(/1 row dropped.*"k0007".*--duplicates keep/);
    for (const day of [1, 2]) {
      expect(await add(space, day, dump)).toMatchObject({ duplicates: 2, warnings: expect.arrayContaining([warning]) });
      expect(await rejects({ store: space.store, date: date(day) })).toMatchObject({
        rejects: [],
        duplicates: [{ key: 'k0007', row: { id: 'k0007', name: 'Other', city: 'Nice' } }],
      });
    }
    const sources = [space.write(FIRMS), space.write('name;id;city\nOther;k0007;Nice\nFirm 7;k0007;Lyon\n')];
    expect((await add(space, 3, '', { sources })).warnings).toContainEqual(warning);
    expect((await diff({ before: sources[0], after: space.write(dump) }, control)).warnings).toEqual([warning]);
    expect(await problemsOf(space, dump)).toEqual([]);
  });

  test('gets no warning for an address’s other positions, but does for other data', async () => {
    const addresses = 'cle_interop;voie_nom;position;long;lat\n29019_1;Rue;entrée;1;2\n29019_1;Rue;parcelle;3;4\n';
    expect(await add(workspace(), 1, addresses)).toMatchObject({ duplicates: 1, warnings: [] });
    expect((await add(workspace(), 1, 'id,lon,lat\n1,1,2\n1,3,4\n')).warnings).toHaveLength(1);
  });
});

describe('a change-only file', () => {
  const DELTA = { delta: true, opColumn: 'op' };

  test('gives the same days as full dumps, in any mix', async () => {
    const table = fc.dictionary(fc.nat(40).map(String), fc.constantFrom('a', 'b', ''), { minKeys: 1, size: 'medium' });
    await fc.assert(
      fc.asyncProperty(fc.array(fc.tuple(table, fc.boolean()), { minLength: 5, maxLength: 5 }), async (days) => {
        const [full, mixed] = [workspace(), workspace()];
        for (const [i, [now, isDelta]] of days.entries()) {
          const dump = `id,v\n${Object.entries(now).join('\n')}\n`;
          const was = days[i - 1]?.[0];
          const lines = Object.keys({ ...was, ...now })
            .filter((id) => was?.[id] !== now[id])
            .map((id) => (id in now ? `u,${id},${now[id]}\n` : `delete,${id},\n`));
          const [content, options] = isDelta && was ? [`op,id,v\n${lines.join('')}`, DELTA] : [dump, {}];
          const { rows, inserts, updates, deletes } = await add(full, i + 1, dump);
          expect(await add(mixed, i + 1, content, options)).toMatchObject({
            rows,
            inserts,
            updates,
            deletes,
            duplicates: 0,
          });
          expect(await digestOf(mixed.store)).toBe(await digestOf(full.store));
          if (i === 4) for (const against of [content, dump]) expect(await problemsOf(mixed, against)).toEqual([]);
        }
      }),
      { seed: SEED, numRuns: 6, endOnFailure: true },
    );
  });

  test('is suggested for a tiny dump; a full dump then takes its changes back', async () => {
    const [space, tiny] = [workspace(), 'id,name,city\nk0007,New,Lyon\nz,Added,Nice\n'];
    await expect(add(space, 1, tiny, { delta: true })).rejects.toMatchObject({ code: 'NO_SUCH_DAY' });
    await add(space, 1, FIRMS);
    await expect(add(space, 2, tiny)).rejects.toMatchObject({
      code: 'SHRINK',
      hint: expect.stringMatching(/^If .* --delta/),
    });
    expect(await add(space, 2, tiny, { delta: true })).toMatchObject({
      rows: 3001,
      inserts: 1,
      updates: 1,
      warnings: [],
    });
    expect(await problemsOf(space, tiny)).toEqual([]);
    expect(await problemsOf(space, tiny.replace('New', 'Old'))).toHaveLength(1);
    expect(await add(space, 3, FIRMS)).toMatchObject({ rows: 3000, deletes: 1, updates: 1 });
  });

  test('applies a key’s deletes and rows in their order', async () => {
    const [space, log] = [workspace(), 'op,id,v\nDELETE,1,\nUPDATE,2,x\nINSERT,1,z\nDELETE,2,\n'];
    await add(space, 1, 'id,v\n1,a\n2,b\n3,c\n');
    expect(await add(space, 2, log, DELTA)).toMatchObject({ updates: 1, deletes: 1, warnings: [] });
    expect(await rowsAt(space, 2)).toEqual([
      { id: '1', v: 'z' },
      { id: '3', v: 'c' },
    ]);
    expect(await problemsOf(space, log)).toEqual([]);
  });

  test('keeps the day before it from being added or corrected', async () => {
    const space = workspace();
    await add(space, 1, 'id,v\n1,a\n');
    await add(space, 3, 'id,v\n2,b\n', { delta: true });
    const [before, refusal] = [snapshot(space.store), { code: 'DELTA_FOLLOWS', hint: expect.stringContaining('undo') }];
    await expect(add(space, 2, 'id,v\n1,c\n')).rejects.toMatchObject(refusal);
    await expect(add(space, 1, 'id,v\n1,c\n', { replace: true })).rejects.toMatchObject(refusal);
    expect(await add(space, 1, 'id,v\n1,a\n')).toMatchObject({ status: 'already-stored' });
    expect(snapshot(space.store)).toEqual(before);
    await undo({ store: space.store }, control);
    expect(await add(space, 2, 'id,v\n1,c\n')).toMatchObject({ updates: 1 });
  });

  test.each([
    ['op,id,v,w\nD,1,a,b\n', DELTA, /--delete-value D/],
    ['op,id,v,w\nDELETE,1,a,b\n', { delta: true }, /--op-column op/],
    ['op,id,v\nU,1,c\n', DELTA, /lacks columns.*: w/],
    ['op,id\nD,9\n', { ...DELTA, deleteValue: 'd' }, /deletes 1 key that the store does not have/],
  ])('%j gets a warning, and leaves the other rows alone', async (content, options, warning) => {
    const space = workspace();
    await add(space, 1, 'id,v,w\n1,a,b\n2,a,b\n');
    expect((await add(space, 2, content, options)).warnings.join()).toMatch(warning);
    expect((await rowsAt(space, 2))[1]).toMatchObject({ id: '2', v: 'a', w: 'b' });
  });
});
