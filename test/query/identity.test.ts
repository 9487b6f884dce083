import { readFileSync } from 'node:fs';
import { describe, expect, test } from '@jest/globals';
import { changes, findPairs, history, listChanges, type HalfReader } from '#query';
import { balise } from '../support/cli';
import { add, control } from '../support/engine';
import { parseCsv } from '../support/oracle';
import { date, workspace } from '../support/workspace';

const KINDS = [
  {
    kind: 'addresses',
    header: 'cle_interop;uid_adresse;name;long;lat;code',
    id: (house: string) => `6f1c0a52-0000-4c1e-9a10-5b7d2e8f000${house}`,
    cell: (id: string) => ` @a:${id} @v:x`,
    profile: null,
  },
  {
    kind: 'a profile',
    header: 'slot;serial;name;east;north;code',
    id: (house: string) => `S"${house}`,
    cell: (id: string) => `"${id.replace('"', '""')}"`,
    profile: '{"identity": "serial", "position": ["east", "north"]}',
  },
];

describe.each(KINDS)('with $kind', ({ header, id, cell, profile }) => {
  /** A row is `key house name north`. Houses are hex digits, or `-` for no id; they stand 111 m apart unless moved. */
  const csv = (rows: readonly string[]) => {
    const lines = rows.map((row) => {
      const [key, house, name = 'Rue', north = '0'] = row.split(' ');
      const lat = 48 + (house === '-' ? 0 : parseInt(house, 16)) / 1000 + Number(north) / 10000;
      return `${key};${house === '-' ? '' : cell(id(house))};${name};-4;${lat.toFixed(4)};c${key}`;
    });
    return `${[header, ...lines].join('\n')}\n`;
  };

  async function storeOf(...days: string[][]) {
    const space = workspace();
    const { store } = space;
    const options = { key: [header.split(';')[0]], ...(profile && { profile: space.write(profile, 'profile.json') }) };
    for (const [i, rows] of days.entries()) await add(space, i + 1, csv(rows), options);
    const ask = (key: string) => history({ store, key }, control);
    const story = async (key: string) =>
      (await ask(key)).events.map(({ date, operation, key, recodedFrom, recodedTo }) =>
        [Number(date.slice(-2)), operation, key, recodedFrom && `from ${recodedFrom}`, recodedTo && `to ${recodedTo}`]
          .filter(Boolean)
          .join(' '),
      );
    const span = (from: number, to: number) => ({ store, from: date(from), to: date(to) });
    return { space, ask, story, span };
  }

  test('1 becoming 3 and 3 becoming 5 is two recodings, and no move', async () => {
    const { ask, story, span } = await storeOf(['n1 a', 'n3 b'], ['n3 a', 'n5 b']);
    expect(await changes(span(1, 2), control)).toMatchObject({
      ...{ inserts: 1, updates: 1, deletes: 1, recoded: 2 },
      recodings: [
        { id: id('a'), oldKey: 'n1', newKey: 'n3', metres: 0 },
        { id: id('b'), oldKey: 'n3', newKey: 'n5', metres: 0 },
      ],
    });
    expect(await changes({ ...span(1, 2), moved: 1 }, control)).toMatchObject({ updates: 0, recoded: 0 });
    expect((await listChanges({ ...span(1, 2), limit: 9 })).changes[1]).toMatchObject({
      ...{ key: 'n3', operation: 'UPDATE', metres: 0 },
      previous: { [header.split(';')[1]]: expect.stringContaining(id('b')) },
    });
    for (const key of ['n1', 'n3', id('a')])
      expect(await story(key)).toEqual(['1 INSERT n1', '2 DELETE n1 to n3', '2 INSERT n3 from n1']);
    for (const key of ['n5', id('b')])
      expect(await story(key)).toEqual(['1 INSERT n3', '2 DELETE n3 to n5', '2 INSERT n5 from n3']);
    expect((await ask('n3')).events[2]).toMatchObject({ handover: true, previous: null, metres: 0 });
  });

  test('a key given to another house keeps the two stories apart', async () => {
    const { ask, story } = await storeOf(['k a'], ['m a'], ['k b', 'm a'], ['m a']);
    expect(await story('m')).toEqual(['1 INSERT k', '2 DELETE k to m', '2 INSERT m from k']);
    expect(await ask(id('a'))).toMatchObject({ currentKey: 'm', others: [] });
    expect(await story('k')).toEqual(['3 INSERT k', '4 DELETE k']);
    expect(await ask('k')).toMatchObject({
      ...{ id: id('b'), currentKey: null },
      others: [{ id: id('a'), from: date(1), to: date(2) }],
    });
  });

  test('with a date, a key leads to the house that had it then, or last before', async () => {
    const { space } = await storeOf(['z f'], ['k a', 'z f'], ['m a', 'z f'], ['k b', 'm a', 'z f']);
    const on = (day: number) => history({ store: space.store, key: 'k', date: date(day) }, control);
    for (const day of [1, 2, 3])
      expect(await on(day)).toMatchObject({ id: id('a'), currentKey: 'm', others: [{ id: id('b'), to: null }] });
    expect(await on(4)).toMatchObject({
      id: id('b'),
      currentKey: 'k',
      others: [{ id: id('a'), row: { name: 'Rue' } }],
    });
  });

  test('a new key that comes a day early is paired, once, and so is a change of the key’s column', async () => {
    const { space, ask, story, span } = await storeOf(['k a'], ['k a', 'm a'], ['m a']);
    const recoded = async (from: number, to: number) => (await changes(span(from, to), control)).recoded;
    expect([await recoded(1, 2), await recoded(2, 3), await recoded(1, 3)]).toEqual([0, 1, 1]);
    const early = ['1 INSERT k', '2 INSERT m from k', '3 DELETE k to m'];
    for (const key of ['k', 'm']) expect(await story(key)).toEqual(early);
    expect((await ask('k')).currentKey).toBe('m');

    await add(space, 4, csv(['m a']), { key: ['code'], rekey: true });
    for (const key of ['k', 'cm', id('a')])
      expect(await story(key)).toEqual([...early, '4 DELETE m to cm', '4 INSERT cm from m']);
  });

  test('--moved and --column compare a recoded row with what it was', async () => {
    const { space, span } = await storeOf(
      ['a1 a', 'b1 b', 'c1 c', 'd1 d'],
      ['a2 a Rue 5', 'b2 b Quai', 'c2 c', 'd1 d Quai 5'],
    );
    for (const [filter, house] of [
      [{ moved: 50 }, 'a'],
      [{ column: 'NAME' }, 'b'],
    ] as const) {
      const [options, output] = [{ ...span(1, 2), ...filter }, space.path('kept.csv')];
      const keys = [`${house}1`, `${house}2`, 'd1'];
      expect(await changes({ ...options, output }, control)).toMatchObject({
        ...{ inserts: 1, updates: 1, deletes: 1 },
        recodings: [{ id: id(house) }],
      });
      expect((await parseCsv(readFileSync(output, 'utf8'))).map((row) => row[header.split(';')[0]])).toEqual(keys);
      expect((await listChanges({ ...options, limit: 9 })).changes.map(({ key }) => key)).toEqual(keys);
    }
  });

  test('a row that comes back shows what differs from when it left', async () => {
    const { space, ask } = await storeOf(['k a', 'n -', 'z f'], ['z f'], ['k a Quai 1', 'n -', 'z f']);
    const back = (await ask('k')).events[2];
    expect(back).toMatchObject({ operation: 'INSERT', previous: null });
    expect(back.since).toEqual({
      date: date(2),
      previous: { name: 'Rue', [header.split(';')[4]]: '48.0100' },
      metres: 11.12,
    });
    expect((await ask('n')).events[2].since).toEqual({ date: date(2), previous: {}, metres: 0 });
    if (profile === null) {
      const { stdout } = await balise(['history', 'k', '--store', space.store]);
      expect(stdout).toContain(`back after leaving on ${date(2)}, moved 11.12 m\n  name: "Rue" → "Quai"\n`);
    }
  });

  test('a row that gains or loses its id is the same row, unless the id goes elsewhere', async () => {
    const { story } = await storeOf(
      ['k -', 'p b'],
      ['k a', 'p -', 'q b'],
      ['m a', 'p -', 'q b'],
      ['m -', 'p -', 'q b'],
    );
    for (const key of ['m', id('a')])
      expect(await story(key)).toEqual([
        '1 INSERT k',
        '2 UPDATE k',
        '3 DELETE k to m',
        '3 INSERT m from k',
        '4 UPDATE m',
      ]);
    expect(await story('q')).toEqual(['1 INSERT p', '2 DELETE p to q', '2 INSERT q from p']);
    expect(await story('p')).toEqual(['2 INSERT p']);
  });
});

test('an identity that is named on the day of a new key applies to the days before', async () => {
  const space = workspace();
  await add(space, 1, 'sku;gtin\nold;7\n', { key: ['sku'] });
  const profile = space.write('{"identity": "gtin"}', 'profile.json');
  await add(space, 2, 'ref;gtin\nnew;7\n', { key: ['ref'], rekey: true, profile });
  expect((await history({ store: space.store, key: 'new' }, control)).events).toMatchObject([
    { key: 'old' },
    { recodedTo: 'new' },
    { recodedFrom: 'old', since: { previous: { ref: null, sku: 'old' } } },
  ]);
});

test('too many halves of recodings are paired a share at a time', async () => {
  const halves = ['a', 'b'].flatMap((side) =>
    [0, 1, 2, 3, 4, 5].map((n) => ({
      ...{ id: String(n), key: `${side}${n}`, left: side === 'a' },
      ...{ look: null, position: null, selected: true, cells: '' },
    })),
  );
  const given: number[] = [];
  const span: HalfReader = (wanted) => {
    if ('ids' in wanted) throw new Error('Every half has its pair.');
    const share =
      'limit' in wanted
        ? halves.slice(0, wanted.limit)
        : halves.filter(({ id }) => Number(id) % wanted.shares === wanted.share);
    given.push(share.length);
    return Promise.resolve([{ halves: share, halfCounts: { left: 6, came: 6, nameless: 0 } }]);
  };
  const pairs = await findPairs({ ranges: 1, span, dayBefore: span }, 4);
  expect(pairs.map(({ old, current }) => old.key + current.key)).toEqual([0, 1, 2, 3, 4, 5].map((n) => `a${n}b${n}`));
  expect(given).toEqual([4, 4, 4, 4]);
});
