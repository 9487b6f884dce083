import { readFileSync } from 'node:fs';
import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { changedRows, changes, history } from '#query';
import { add, control } from '../support/engine';
import { toCsv } from '../support/oracle';
import { SEED } from '../support/random-days';
import { date, workspace } from '../support/workspace';

const between = (space, from: number, to: number, options = {}) =>
  changes({ store: space.store, from: date(from), to: date(to), ...options }, control);
const storyOf = async (space, key: string) =>
  (await history({ store: space.store, key }, control)).events.map(
    (event) => `${event.date.slice(-1)} ${event.operation} ${event.key}`,
  );

async function storeOf(...days: (string | [string, object])[]) {
  const space = workspace();
  for (const [i, day] of days.entries())
    await add(space, i + 1, ...((typeof day === 'string' ? [day] : day) as [string]));
  return space;
}

describe('across a change of key', () => {
  test('any two days differ by just the rows that were edited, in either direction, through two changes', async () => {
    // Each thing has a key under every scheme. The schemes share their values, so that only pairing can tell things apart.
    const LAYOUTS = [['a'], ['a', 'b'], ['b'], ['b', 'c'], ['b', 'c'], ['c']];
    const KEYS = ['a', 'a', 'b', 'b', 'c', 'c'];
    const edits = fc.array(fc.constantFrom(0, 0, 0, 1, 'leaves'), { minLength: 5, maxLength: 5 });
    await fc.assert(
      fc.asyncProperty(
        fc.array(fc.tuple(fc.constantFrom(0, 0, 1, 2, 4, 5), edits), { minLength: 4, maxLength: 12 }),
        async (things) => {
          const valueOn = ([born, steps], day: number) => {
            const since = steps.slice(born, day);
            return day < born || since.includes('leaves') ? null : `v${since.filter(Boolean).length}`;
          };
          const all = [[0, [0, 0, 0, 0, 0]], ...things];
          const space = workspace();
          for (const [day, layout] of LAYOUTS.entries()) {
            const rows = all
              .map((thing, i) => ({ a: `${i}`, b: `${i + 1}`, c: `${i + 2}`, v: valueOn(thing, day) }))
              .filter(({ v }) => v !== null);
            await add(space, day + 1, toCsv([...layout, 'v'], rows), {
              key: [KEYS[day]],
              rekey: true,
              allowShrink: true,
            });
          }
          for (const [from, to] of [
            [0, 2],
            [0, 5],
            [3, 4],
            [5, 1],
          ]) {
            const ends = all.map((thing) => [valueOn(thing, from), valueOn(thing, to)]);
            expect(await between(space, from + 1, to + 1)).toMatchObject({
              inserts: ends.filter(([was, is]) => !was && is).length,
              updates: ends.filter(([was, is]) => was && is && was !== is).length,
              deletes: ends.filter(([was, is]) => was && !is).length,
            });
          }
        },
      ),
      { seed: SEED, numRuns: 4 },
    );
  });

  const REKEYED = () =>
    storeOf('id,v\n1,a\n2,b\n3,c\n', 'id,ref,v\n1,r1,a\n2,r2,b\n', [
      'ref,v\nr1,a\nr2,B\n3,new\n',
      { rekey: true, key: ['ref'] },
    ]);

  test('the changes can be written, listed and reported, and say how rows were paired', async () => {
    const space = await REKEYED();
    const result = await between(space, 1, 3, { output: space.path('a.ndjson') });
    expect(result).toMatchObject({
      changedColumns: { v: 1 },
      findings: [{ code: 'across-keys', dates: [date(3)], pairedBy: ['ref'], uncompared: ['id', 'ref'] }],
    });
    const lines = readFileSync(space.path('a.ndjson'), 'utf8')
      .trimEnd()
      .split('\n')
      .map((line) => JSON.parse(line));
    expect(lines.map(({ operation, key, previous }) => [operation, key, previous])).toEqual([
      ['INSERT', '3', null],
      ['DELETE', '3 (old key)', null],
      ['UPDATE', 'r2', { v: 'b' }],
    ]);
    const listed = [];
    for await (const record of changedRows({ store: space.store, from: date(1), to: date(3) }, control))
      listed.push(record);
    expect(listed).toEqual(lines);
    await between(space, 1, 3, { output: space.path('a.html') });
    expect(readFileSync(space.path('a.html'), 'utf8')).toContain('new');
  });

  test('history goes on, by either key, with no identity', async () => {
    const space = await REKEYED();
    for (const key of ['2', 'r2'])
      expect(await storyOf(space, key)).toEqual(['1 INSERT 2', '2 UPDATE 2', '3 DELETE 2', '3 INSERT r2']);
  });

  test('rows that share an old key are told apart by the new one', async () => {
    const space = await storeOf(
      ['shop,sku,n\ns,1,1\ns,2,2\n', { key: ['shop'], duplicates: 'keep' }],
      ['shop,sku,n\ns,1,1\ns,2,5\n', { key: ['shop', 'sku'], rekey: true }],
    );
    expect(await between(space, 1, 2)).toMatchObject({ inserts: 0, updates: 1, deletes: 0 });
  });

  test('an identity pairs two days that share no column for it, and with nothing at all the span is refused', async () => {
    const rekey = { rekey: true, key: ['id_ban_adresse'] };
    const space = await storeOf('cle_interop,uid_adresse,v\nk1, @a:x @v:s,a\nk2, @a:y,b\n', [
      'id_ban_adresse,v\nx,a\ny,c\n',
      rekey,
    ]);
    expect(await between(space, 1, 2)).toMatchObject({ inserts: 0, updates: 1, deletes: 0 });
    await expect(between(await storeOf('id,v\n1,a\n', ['id_ban_adresse,v\nx,a\n', rekey]), 1, 2)).rejects.toMatchObject(
      { code: 'KEY_CHANGED' },
    );
  });
});

describe('with no identity', () => {
  /** A row is its key, number, commune, latitude and id. */
  const csv = (...rows: string[]) =>
    `id;numero;nom_commune;lat;id_ban_adresse;nom_voie;lon;code_insee\n${rows.map((row) => `${[...row.split(' '), ''].slice(0, 5).join(';')};Rue A;-4.5;29019\n`).join('')}`;
  const recodings = async (space, from: number, to: number) =>
    (await between(space, from, to)).recodings.map(({ id, oldKey, newKey }) => [id, oldKey, newKey]);

  test('a row that leaves and one that comes with its label and position are a recoding, if no other is like them', async () => {
    const space = await storeOf(
      csv('a1 1 Old 48.1', 'a2 2 Old 48.2', 'a3 3 Old 48.3', 'a4 4 Old 48.4', 'a5 5 Old 48.5 x'),
      csv('b1 1 New 48.10', 'b2 2 New 48.21', 'b3 3 New 48.3', 'c3 3 New 48.3', 'b4 44 New 48.4', 'b5 5 New 48.5 y'),
      csv('b1 1 New 48.11', 'b2 2 New 48.21', 'b3 3 New 48.3', 'c3 3 New 48.3', 'b4 44 New 48.4', 'b5 5 New 48.5 y'),
    );
    expect(await recodings(space, 1, 3)).toEqual([[null, 'a1', 'b1']]);
    expect(await recodings(space, 2, 1)).toEqual([[null, 'b1', 'a1']]);
    expect(await between(space, 1, 3, { moved: 1000 })).toMatchObject({ inserts: 1, deletes: 1, recoded: 1 });
    for (const key of ['a1', 'b1'])
      expect(await storyOf(space, key)).toEqual(['1 INSERT a1', '2 DELETE a1', '2 INSERT b1', '3 UPDATE b1']);
    for (const key of ['a3', 'a5']) expect(await storyOf(space, key)).toHaveLength(2);
  });

  test('a span uses the ids that its days have, though neither end has any', async () => {
    const space = await storeOf(
      csv('a1 1 X 48.1', 'a3 3 X 48.3'),
      csv('a1 1 X 48.1 one', 'a3 3 X 48.3 three'),
      csv('a3 3 X 48.1 one', 'a5 5 X 48.3 three'),
      csv('a3 3 X 48.1', 'a5 5 X 48.3'),
    );
    for (const to of [3, 4])
      expect(await recodings(space, 1, to)).toEqual([
        ['one', 'a1', 'a3'],
        ['three', 'a3', 'a5'],
      ]);
    expect(await recodings(space, 1, 2)).toEqual([]);
  });
});

test('changes --ignore leaves out the differences of some columns, also where a key has several rows', async () => {
  const space = await storeOf(
    ['at,id,v\n1,a,x\n1,b,x\n1,c,x\n2,c,y\n', { duplicates: 'keep' }],
    'at,id,v\n5,a,x\n5,b,y\n6,c,x\n5,c,y\n',
  );
  const output = space.path('a.ndjson');
  expect(await between(space, 1, 2, { ignore: ['AT'], output })).toEqual(
    expect.objectContaining({ updates: 1, changedColumns: { v: 1 } }),
  );
  expect(JSON.parse(readFileSync(output, 'utf8'))).toMatchObject({
    row: { at: '5', id: 'b', v: 'y' },
    previous: { v: 'x' },
  });
  await expect(between(space, 1, 2, { ignore: ['nothing'] })).rejects.toMatchObject({ code: 'USAGE' });
});
