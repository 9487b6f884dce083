import { readFileSync } from 'node:fs';
import { describe, expect, test } from '@jest/globals';
import { changes, sql, type ChangesOptions } from '#query';
import { add, control } from '../support/engine';
import { parseCsv } from '../support/oracle';
import { dumpOf, house, uuid, type House } from '../support/streets';
import { date, workspace, type Workspace } from '../support/workspace';

async function storeOf(...days: House[][]) {
  const space = workspace();
  for (const [i, houses] of days.entries()) await add(space, i + 1, dumpOf([house(99), ...houses]));
  return space;
}

function ask(space: Workspace, keys: string[], from: number, to: number, options: Partial<ChangesOptions> = {}) {
  const list = space.write(`match_key\n${keys.join('\n')}\n`);
  return changes({ store: space.store, from: date(from), to: date(to), keys: list, ...options }, control);
}

const watched = async (...question: Parameters<typeof ask>) =>
  (await ask(...question)).watched?.map(({ key, kind, newKey, metres }) => [key, kind, newKey, metres]);

const key = (n: number) => `29900_a_${n}`;
const recoded = (n: number, fields: Partial<House> = {}) => house(n, { key: `29900_z_${n}`, ...fields });

describe('changes --keys', () => {
  test('gives each kind, for the listed keys alone, in the list’s order', async () => {
    const space = await storeOf(
      [1, 2, 3, 4, 6, 7].map((n) => house(n)),
      [house(1, { source: 'ign' }), house(2, { north: 250 }), recoded(3, { north: 310 }), house(5), house(6)],
    );
    const keys = [5, 4, 3, 2, 1, 6].map(key);
    expect(await watched(space, keys, 1, 2)).toEqual([
      [key(5), 'back', null, null],
      [key(4), 'gone', null, null],
      [key(3), 'recoded', '29900_z_3', 10],
      [key(2), 'moved', null, 50],
      [key(1), 'updated', null, 0],
    ]);
    const output = space.path('out.csv');
    expect(await ask(space, keys, 1, 2, { output })).toMatchObject({ inserts: 2, updates: 2, deletes: 2, recoded: 1 });
    const written = (await parseCsv(readFileSync(output, 'utf8'))) as Record<string, string>[];
    expect(written.map((row) => row.cle_interop)).toEqual([...[1, 2, 3, 4, 5].map(key), '29900_z_3']);
    expect(await watched(space, keys, 1, 2, { moved: 20 })).toEqual([[key(2), 'moved', null, 50]]);
    expect(await watched(space, ['29900_z_3', key(5)], 2, 1)).toEqual([
      ['29900_z_3', 'recoded', key(3), 10],
      [key(5), 'gone', null, null],
    ]);
    expect(await watched(space, ['29900_z_3'], 1, 2)).toEqual([['29900_z_3', 'recoded', '29900_z_3', 10]]);
  });

  test.each([
    ['an identity', {}],
    ['a label and a position', { id: undefined }],
  ])('follows %s, even from a key that went before the span', async (_, fields) => {
    const space = await storeOf([house(1, fields)], [recoded(1, fields)], [recoded(1, { ...fields, north: 130 })]);
    expect(await watched(space, [key(1)], 1, 3)).toEqual([[key(1), 'recoded', '29900_z_1', 30]]);
    expect(await watched(space, [key(1)], 2, 3)).toEqual([[key(1), 'moved', '29900_z_1', 30]]);
  });

  test('a new key may come the day before the old one goes, or days after', async () => {
    const space = await storeOf([house(1), house(2)], [house(1), recoded(1)], [recoded(1)], [recoded(1), recoded(2)]);
    expect(await watched(space, [key(1), key(2)], 2, 3)).toEqual([[key(1), 'recoded', '29900_z_1', 0]]);
    expect(await watched(space, [key(2)], 3, 4)).toEqual([[key(2), 'back', '29900_z_2', null]]);
  });

  test('a key that passes to another house is not that house’s', async () => {
    const taken = (n: number, from: number) => house(from, { key: key(n), number: String(n) });
    const space = await storeOf(
      [house(1), house(2), house(5), house(6)],
      [taken(2, 1), taken(5, 50), house(6, { id: uuid(60) })],
    );
    expect(await watched(space, [1, 2, 5, 6].map(key), 1, 2)).toEqual([
      [key(1), 'recoded', key(2), 0],
      [key(2), 'gone', null, null],
      [key(5), 'gone', null, null],
      [key(6), 'updated', null, 0],
    ]);
  });

  test('a key that changed hands is named as such, and --keys-date says whose it is', async () => {
    const shifted = (n: number) => house(n, { key: key(n + 2), number: String(n + 2) });
    const space = await storeOf([house(1), house(3)], [shifted(1), shifted(3)]);
    expect((await ask(space, [key(3)], 1, 2)).findings).toMatchObject([
      { code: 'keys-changed-hands', example: key(3) },
    ]);
    expect(await ask(space, [key(3)], 1, 2, { keysDate: date(2) })).toMatchObject({
      watched: [{ key: key(3), kind: 'recoded', newKey: key(3), before: { numero: '1' } }],
      findings: [],
    });
  });

  test('follows a change of key', async () => {
    const space = await storeOf([house(1), house(2)]);
    await add(space, 2, dumpOf([house(99), house(1)]), { key: ['id_ban_adresse'], rekey: true });
    await add(space, 3, dumpOf([house(99), house(1, { north: 120 })]));
    expect(await watched(space, [key(1), key(2)], 1, 3)).toEqual([
      [key(1), 'recoded', uuid(1), 20],
      [key(2), 'gone', null, null],
    ]);
    expect(await watched(space, [key(1)], 2, 3)).toEqual([[key(1), 'moved', uuid(1), 20]]);
  });

  test('takes a composite key from its own columns', async () => {
    const space = workspace();
    await add(space, 1, 'shop;sku;price\nBrest, port;a;1\nLyon;a;1\n', { key: ['shop', 'sku'] });
    await add(space, 2, 'shop;sku;price\nBrest, port;a;2\nLyon;a;2\n');
    const keys = space.write('SKU;shop\na;Brest, port\n');
    expect(await changes({ store: space.store, from: date(1), to: date(2), keys }, control)).toMatchObject({
      updates: 1,
      watched: [{ key: 'Brest, port,a', kind: 'updated', changed: ['price'] }],
    });
  });

  test('says which keys no day had, and refuses a file with no keys', async () => {
    const space = await storeOf([house(1)], [house(1)]);
    expect((await ask(space, [key(1), 'nope'], 1, 2)).warnings).toEqual([expect.stringContaining('1 key that no day')]);
    const keys = space.write(`ref;name\n${key(1)};Anne\n`);
    await expect(ask(space, [], 1, 2, { keys })).rejects.toMatchObject({ code: 'KEY_MISSING' });
    expect((await ask(space, [], 1, 2, { keys, keysColumn: 'REF' })).watched).toEqual([]);
  });
});

describe('the view changes', () => {
  test('has the old key, the new key and the metres that a file of `changes` has', async () => {
    const taken = house(4, { key: key(5), number: '5', north: 407 });
    const space = await storeOf(
      [house(1), house(2), house(3, { id: undefined }), house(4), house(5), house(6)],
      [
        recoded(1, { north: 110 }),
        house(2, { north: 250 }),
        recoded(3, { id: undefined }),
        taken,
        house(6, { source: 'ign' }),
      ],
    );
    const output = space.path('out.parquet');
    await changes({ store: space.store, from: date(1), to: date(2), output, typed: true }, control);
    const select = async (from: string) => {
      const query = `SELECT cle_interop, operation, old_key, new_key, metres FROM ${from} ORDER BY ALL`;
      return (await sql({ store: space.store, query, attach: `file=${output}` }, control)).rows;
    };
    const ofView = await select(`changes WHERE day = '${date(2)}'`);
    expect(ofView).toEqual(await select('file'));
    expect(ofView).toContainEqual([key(1), 'DELETE', key(1), '29900_z_1', 10]);
    expect(ofView).toContainEqual([key(2), 'UPDATE', null, null, 50]);
    for (const query of ['FROM changes', 'SELECT * FROM changes', 'SELECT c.* FROM changes c'])
      expect((await sql({ store: space.store, query }, control)).columns.slice(-3)).toEqual([
        'old_key',
        'new_key',
        'metres',
      ]);
  });

  test('measures points of GeoJSON, and leaves alone a column that has one of those names', async () => {
    const space = workspace();
    const day = (lat: number) => `id;metres;place\n1;own;"{""type"":""Point"",""coordinates"":[0,${lat}]}"\n`;
    await add(space, 1, day(0), { profile: { position: 'place' } });
    await add(space, 2, day(0.001));
    const { rows } = await sql(
      { store: space.store, query: `SELECT COLUMNS('metres') FROM changes WHERE operation = 'UPDATE'` },
      control,
    );
    expect(rows).toEqual([['own', 111.2]]);
  });
});
