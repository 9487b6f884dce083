import { existsSync, readFileSync, rmSync } from 'node:fs';
import { beforeAll, describe, expect, test } from '@jest/globals';
import { match, search, sql, type MatchOptions } from '#query';
import { balise } from '../support/cli';
import { add, control } from '../support/engine';
import { parseCsv } from '../support/oracle';
import { dumpOf, house } from '../support/streets';
import { date, filesUnder, workspace, type Workspace } from '../support/workspace';

/** For each line, its status, key, label and whether it is current. */
async function matched(space: Workspace, lines: string[], options: Partial<MatchOptions> = {}) {
  const [source, output] = [
    space.write(`n;address\n${lines.map((line, i) => `${i};${line}\n`).join('')}`),
    space.path('out.csv'),
  ];
  await match({ store: space.store, source, text: ['address'], output, ...options }, control);
  const rows = (await parseCsv(readFileSync(output, 'utf8'))) as Record<string, string | null>[];
  return rows.map((row) =>
    [row.match_status, row.match_key, row.match_label, row.match_current].map((cell) => cell ?? ''),
  );
}

describe('a store with a past', () => {
  const space = workspace();
  const twins = [1, 2].map((n) => house(40 + n, { number: '7', street: 'Rue Double' }));
  const elsewhere = house(50, { key: '56900_a_1', number: '1', town: 'Sainte-Bouée' });
  const steady = [house(1), house(80), ...twins, elsewhere];
  const renamed = house(2, { street: 'Rue des Abattoirs' });
  const merged = house(3, { key: '29901_b_3', street: 'Quai Neuf', town: 'Vieuxbourg' });
  const nameless = house(4, { key: '29901_b_4', street: 'Quai Neuf', town: 'Vieuxbourg', id: undefined });
  const inKerbalise = (each: typeof merged) => ({
    ...each,
    key: each.key.replace('29901', '29900'),
    town: 'Kerbalise',
  });
  beforeAll(async () => {
    await add(
      space,
      1,
      dumpOf([...steady, renamed, merged, nameless, house(81, { key: '29900_a_80_bis', number: '80 bis' })]),
    );
    await add(
      space,
      2,
      dumpOf([...steady, { ...renamed, street: 'Rue des Mimosas' }, ...[merged, nameless].map(inKerbalise)]),
    );
    const recoded = { ...renamed, key: '29900_m_2', street: 'Rue des Mimosas' };
    await add(space, 3, dumpOf([...steady, recoded, ...[merged, nameless].map(inKerbalise)]));
  });

  test.each([
    ['M. Dupont, 1 rue du Port, 29200 Kerbalise', 'sure', '29900_a_1', '1 Rue du Port, Kerbalise (29900)', 'true'],
    ['1 rue du Prot Sainte-Bouée', 'doubtful', '56900_a_1', '1 Rue du Port, Sainte-Bouée (56900)', 'true'],
    ['2 rue des Mimozas Kerbalise', 'sure', '29900_m_2', '2 Rue des Mimosas, Kerbalise (29900)', 'true'],
    ['2 rue des Abattoirs Kerbalise', 'sure', '29900_m_2', '2 Rue des Mimosas, Kerbalise (29900)', 'false'],
    ['3 quai Neuf Vieuxbourg', 'sure', '29900_b_3', '3 Quai Neuf, Kerbalise (29900)', 'false'],
    ['4 quai Neuf Vieuxbourg', 'sure', '29900_b_4', '4 Quai Neuf, Kerbalise (29900)', 'false'],
    ['80 bis rue du Port Kerbalise', 'doubtful', '', '80 bis Rue du Port, Kerbalise (29900)', 'false'],
    ['78 rue du Port Kerbalise', 'doubtful', '29900_a_80', '80 Rue du Port, Kerbalise (29900)', 'true'],
    ['7 rue Double Kerbalise', 'doubtful', '29900_a_41', '7 Rue Double, Kerbalise (29900)', 'true'],
    ['1 rue du Port', 'doubtful', '29900_a_1', '1 Rue du Port, Kerbalise (29900)', 'true'],
    ['80 rue du Port', 'doubtful', '29900_a_80', '80 Rue du Port, Kerbalise (29900)', 'true'],
    ['1 rue du Sémaphore Kerbalise', 'none', '', '', ''],
    ['', 'none', '', '', ''],
  ])('%j is %s: %s', async (line, ...expected) => {
    expect(await matched(space, [line])).toEqual([expected]);
  });

  test('on a past day, the key is still today’s', async () => {
    const lines = ['2 rue des Abattoirs Kerbalise', '1 rue du Port Kerbalise', '2 rue des Mimosas Kerbalise'];
    expect(
      (await matched(space, lines, { date: date(1) })).map(([status, key, , current]) => [status, key, current]),
    ).toEqual([
      ['sure', '29900_m_2', 'false'],
      ['sure', '29900_a_1', 'true'],
      ['none', '', ''],
    ]);
  });

  test('a search for a deleted number says what its neighbour lacks', async () => {
    const text = '80 bis rue du Port Kerbalise';
    const [near] = (await search({ store: space.store, text }, control)).results;
    expect(near).toMatchObject({ key: '29900_a_80', unmatched: ['bis'] });
    expect(near.score).toBeLessThan(0.8);
    expect((await search({ store: space.store, text, ever: true }, control)).results).toMatchObject([
      { key: '29900_a_80_bis', current: false, score: 1, unmatched: [] },
    ]);
    const { stdout } = await balise(['search', text, '--store', space.store]);
    expect(stdout).toBe('29900_a_80  80 Rue du Port, Kerbalise  (lacks bis)\n');
  });

  const CUSTOMERS =
    'name;No;street;cp;town\n=Zoé;1;rue du Port;29200;Kerbalise\nAnne;;;;\n=Zoé;1.0;rue du Port;29200.0;Kerbalise\n';

  test.each(['csv', 'xlsx', 'parquet', 'ndjson'])(
    'rows, order and columns are kept in %s, and a second match replaces the first',
    async (format) => {
      const [first, second] = [space.path(`first.${format}`), space.path(`second.${format}`)];
      const options = { store: space.store, text: ['no', 'street', 'cp', 'town'] };
      const result = await match({ ...options, source: space.write(CUSTOMERS), output: first }, control);
      expect(result).toMatchObject({ rows: 3, sure: 2, doubtful: 0, none: 1, output: first });
      await match({ ...options, source: first, output: second }, control);
      const { columns, rows } = await sql({ store: space.store, query: 'FROM m', attach: `m=${second}` }, control);
      expect(columns.join()).toBe(
        'name,No,street,cp,town,match_status,match_key,match_score,match_label,match_current',
      );
      expect(rows.map((row) => [row[0], row[6]])).toEqual([
        ['=Zoé', '29900_a_1'],
        ['Anne', null],
        ['=Zoé', '29900_a_1'],
      ]);
    },
  );

  test.each([
    [{ text: ['adress'] }, 'has no column "adress"'],
    [{ output: 'out.txt' }, 'Cannot tell a format'],
  ])('%j is refused', async (options, message) => {
    await expect(matched(space, ['1 rue du Port'], options)).rejects.toThrow(message);
  });

  test.each([
    ['one column, with commas', 'address\n1, rue du Port Kerbalise\n\n80, rue du Port, Kerbalise\n\n'],
    ['several', 'n;address\n1;1 rue du Port Kerbalise\n;\n\n3;80 rue du Port Kerbalise\n;\n'],
  ])('an empty row between others is kept, in a file of %s', async (_, content) => {
    const rows = await matched(space, [], { source: space.write(content) });
    expect(rows.map(([, key]) => key)).toEqual(['29900_a_1', '', '29900_a_80']);
  });

  test('a row that cannot be read refuses the file, and the file is never written over', async () => {
    const [source, output] = [space.write('n;address\n1;a\n2;b;c\n3;d\n4;e\n', 'bad.csv'), space.path('never.csv')];
    const options = { store: space.store, source, text: ['address'] };
    await expect(match({ ...options, output }, control)).rejects.toThrow('1 row that cannot be read');
    expect(existsSync(output)).toBe(false);
    await expect(match({ ...options, output: source }, control)).rejects.toMatchObject({ code: 'OUTPUT_REFUSED' });
  });

  test('a part of the index that is lost is built again', async () => {
    for (const name of filesUnder(space.path('bal.db/_search')).filter((each) => each.endsWith('.part')))
      rmSync(space.path('bal.db/_search', name));
    expect((await matched(space, ['1 rue du Port Kerbalise']))[0][1]).toBe('29900_a_1');
  });
});

test('after a renumbering, a number means its holder on the day matched', async () => {
  const space = workspace();
  const shifted = (n: number) => house(n, { key: `29900_a_${n + 2}`, number: String(n + 2) });
  await add(space, 1, dumpOf([house(20), house(22)]));
  await add(space, 2, dumpOf([shifted(20), shifted(22)]));
  const keys = async (options = {}) =>
    (await matched(space, ['20 rue du Port Kerbalise', '22 rue du Port Kerbalise'], options)).map(([, key]) => key);
  expect(await keys()).toEqual(['29900_a_22', '29900_a_22']);
  expect(await keys({ date: date(1) })).toEqual(['29900_a_22', '29900_a_24']);
});

test('other data is matched by its label, and followed across a change of key', async () => {
  const space = workspace();
  const products = (mug: string) => `id;sku;name\n1;m;${mug}\n2;p;Blue plate\n3;q;Blue plate large\n`;
  await add(space, 1, products('Tea mug'), { key: ['id'], profile: { label: ['name'] } });
  await add(space, 2, products('Coffee mug'));
  await add(space, 3, products('Coffee mug'), { key: ['sku'], rekey: true });
  expect(
    (await matched(space, ['plate blue', 'tea mug', 'blue', 'fork'])).map(([status, key]) => [status, key]),
  ).toEqual([
    ['sure', 'p'],
    ['sure', 'm'],
    ['doubtful', 'p'],
    ['none', ''],
  ]);
});
