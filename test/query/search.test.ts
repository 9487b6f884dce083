import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { beforeAll, describe, expect, test } from '@jest/globals';
import { search } from '#query';
import { inlineRuntime, removeTemporarySearchCache, searchCacheOf } from '#runtime';
import { MemoryStorage, mountStorage } from '#storage';
import { prune, undo } from '#upkeep';
import { balise } from '../support/cli';
import { add, control } from '../support/engine';
import { parseCsv } from '../support/oracle';
import { Random } from '../support/simulation/random';
import { date, describeRealData, filesUnder, realData, workspace, type Workspace } from '../support/workspace';

/** Addresses are `key;number;suffix;street;commune`, and a key starts with its commune's code. */
const dump = (lines: string[]) =>
  `cle_interop;numero;suffixe;voie_nom;commune_nom;commune_insee\n${lines.map((line) => `${line};${line.slice(0, 5)}\n`).join('')}`;

async function find({ store }: Workspace, text: string, options = {}) {
  return (await search({ store, text, ...options }, control)).results;
}

const keys = async (space: Workspace, text: string, options = {}) =>
  (await find(space, text, options)).map(({ key, current }) => (current ? key : `was ${key}`));

const indexFiles = (space: Workspace) =>
  filesUnder(space.path('bal.db/_search')).map((name) => space.path('bal.db/_search', name));

describe('an address as people type it', () => {
  const space = workspace();
  beforeAll(() =>
    add(
      space,
      1,
      dump([
        ...Array.from({ length: 50 }, (_, i) => `29900_mai_${i + 1};${i + 1};;Rue du 8 Mai 1945;Kerbalise`),
        '29900_phare_3;3;;Rue du Phare;Kerbalise',
        '29900_phare_3_bis;3;bis;Rue du Phare;Kerbalise',
        '29900_phare_3_ter;3;T;Rue du Phare;Kerbalise',
        '56900_phare_3;3;;Rue du Phare;Sainte-Bouée',
        '56900_roux_1;1;;Boulevard du Docteur Roux;Sainte-Bouée',
        '56900_coeur_2;2;;AV DU SACRE-CŒUR;Sainte-Bouée',
        '56900_ker_4;4;;Route de Kerbalise;Sainte-Bouée',
        '29900_bouee_4;4;;Route de Sainte-Bouée;Kerbalise',
      ]),
    ),
  );

  test.each([
    ['45 rue du 8 mai 1945', '29900_mai_45'],
    ['8 rue du 8 mai', '29900_mai_8'],
    ['rue du 08 mai 1945, 12', '29900_mai_12'],
    ['3bis rue du phare', '29900_phare_3_bis'],
    ['3 B rue du phare', '29900_phare_3_bis'],
    ['3 ter r. du phare', '29900_phare_3_ter'],
    ['n°3 rue du phare kerbalise', '29900_phare_3'],
    ['03 rue du phare, 56470, France', '56900_phare_3'],
    ['1 bd Dr Roux Ste Bouee', '56900_roux_1'],
    ['2 avenue du sacré coeur', '56900_coeur_2'],
    ['4 rte de kerbalise sainte bouee', '56900_ker_4'],
    ['4 rte de sainte bouee kerbalise', '29900_bouee_4'],
    ['3 rue du fhare kerbalise', '29900_phare_3'],
    ['3 rue du phre kerballise', '29900_phare_3'],
    ['1 boulevard rxoux', '56900_roux_1'],
    ['3 rue u phare kerbalise', '29900_phare_3'],
    ['56470 rue du phare', '56900_phare_3'],
    ['1 bd roux 56470 ste bouee cedex 2', '56900_roux_1'],
    ['1 bd roux (56)', '56900_roux_1'],
    ['56900_ROUX', '56900_roux_1'],
  ])('%s is %s', async (text, key) => {
    expect((await keys(space, text))[0]).toBe(key);
  });

  test('what no address has finds nothing, and no text is refused', async () => {
    expect(await keys(space, '3 rue du sémaphore')).toEqual([]);
    await expect(find(space, ' ')).rejects.toMatchObject({ code: 'USAGE' });
    await expect(find(space, 'phare', { limit: 0 })).rejects.toMatchObject({ code: 'USAGE' });
  });

  test('the command prints a line a result', async () => {
    const { stdout } = await balise(['search', '3', 'b', 'phare', '--limit', '1', '--store', space.store]);
    expect(stdout).toBe('29900_phare_3_bis  3 bis Rue du Phare, Kerbalise\n');
  });

  test('a store that is not on a disk has its index in the temporary folder', async () => {
    const storage = new MemoryStorage();
    for (const name of filesUnder(space.store).filter((each) => !each.startsWith('_search')))
      await storage.put(name, readFileSync(space.path('bal.db', name)));
    const unmount = mountStorage(storage);
    const { results } = await search({ store: storage.location, text: 'roux' }, { runtime: inlineRuntime(tmpdir()) });
    unmount();
    expect(results).toMatchObject([{ key: '56900_roux_1' }]);
    expect(await storage.list('_search')).toEqual([]);
    expect(readdirSync(searchCacheOf(storage).location)).not.toEqual([]);
    removeTemporarySearchCache(storage);
    expect(readdirSync(searchCacheOf(storage).location)).toEqual([]);
  });

  test('an index that is damaged or deleted is built again', async () => {
    const before = await find(space, '3 rue du phare');
    rmSync(space.path('bal.db/_search'), { recursive: true });
    expect(await find(space, '3 rue du phare')).toEqual(before);
    for (const kind of ['.part', '.json']) {
      for (const file of indexFiles(space).filter((name) => name.endsWith(kind))) writeFileSync(file, 'damaged');
      expect(await find(space, '3 rue du phare')).toEqual(before);
    }
  });
});

describe('as days pass', () => {
  const STEADY = '29900_a_1;1;;Quai Neuf;Kerbalise';
  const [PORT, PHARE] = ['29900_b_2;2;;Rue du Port;Kerbalise', '29900_b_2;2;;Rue du Phare;Kerbalise'];

  test('a past day and --ever find deleted addresses and former names', async () => {
    const space = workspace();
    await add(space, 1, dump([STEADY, PORT, '29900_c_3;3;;Rue du Port;Kerbalise']));
    await add(space, 2, dump([STEADY, PHARE, '29900_d_4;4;;Rue du Port;Kerbalise']));
    expect(await keys(space, 'rue du port')).toEqual(['29900_d_4']);
    expect(await keys(space, 'rue du port', { date: date(1) })).toEqual(['was 29900_b_2', 'was 29900_c_3']);
    expect(await keys(space, 'phare', { date: date(1), ever: true })).toEqual([]);
    expect(await keys(space, 'rue du port', { ever: true })).toEqual(['29900_d_4', 'was 29900_b_2', 'was 29900_c_3']);
    expect(await keys(space, '29900_c', { ever: true })).toEqual(['was 29900_c_3']);
    expect((await find(space, '2 port', { ever: true }))[0].row.voie_nom).toBe('Rue du Port');
  });

  test('the index follows an undo, a correction and a prune', async () => {
    const space = workspace();
    const everFound = async () => [
      ...(await keys(space, 'port', { ever: true })),
      ...(await keys(space, 'phare', { ever: true })),
    ];
    await add(space, 1, dump([STEADY]));
    await add(space, 2, dump([STEADY, PORT]));
    expect(await everFound()).toEqual(['29900_b_2']);
    await undo({ store: space.store }, control);
    expect(await everFound()).toEqual([]);
    await add(space, 2, dump([STEADY, PHARE]));
    expect(await keys(space, 'phare')).toEqual(['29900_b_2']);
    await add(space, 2, dump([STEADY, PORT]), { replace: true });
    expect(await keys(space, 'phare', { ever: true })).toEqual([]);
    await add(space, 3, dump([STEADY, PHARE]));
    expect(await everFound()).toEqual(['was 29900_b_2', '29900_b_2']);

    const isIndexed = () => indexFiles(space).some((file) => readFileSync(file).includes('port!'));
    expect(isIndexed()).toBe(true);
    await prune({ store: space.store, before: date(3) }, control);
    expect(isIndexed()).toBe(false);
    expect(await everFound()).toEqual(['29900_b_2']);
  });

  test('an identity is found under the key that it had', async () => {
    const space = workspace();
    const id = '6f1c0a52-0001-4c1e-9a10-5b7d2e8f0001';
    for (const day of [1, 2])
      await add(space, day, `cle_interop;id_ban_adresse;voie_nom\n29900_${day};${id};Rue du Port\n`);
    expect(await keys(space, id)).toEqual(['29900_2']);
    expect(await keys(space, id, { date: date(1) })).toEqual(['was 29900_1']);
    expect(await keys(space, id, { ever: true })).toEqual(['29900_2', 'was 29900_1']);
  });

  test('a day adds a segment, and eight are joined', async () => {
    const space = workspace();
    const counts = [];
    for (let day = 1; day <= 9; day++) {
      await add(space, day, dump([STEADY, `29900_b_${day};${day};;Rue du Port;Kerbalise`]));
      expect(await keys(space, 'port')).toEqual([`29900_b_${day}`]);
      counts.push(indexFiles(space).filter((name) => name.endsWith('.part')).length);
    }
    expect(counts).toEqual([1, 2, 3, 4, 5, 6, 7, 8, 2]);
    expect(await keys(space, 'port', { date: date(4) })).toEqual(['was 29900_b_4']);
  });

  test('other data is searched by its label, across a change of profile and of key', async () => {
    const space = workspace();
    const csv = 'id;sku;name;colour\n1;m;Mug;blue\n2;p;Blue plate;white\n';
    await add(space, 1, csv, { key: ['id'], profile: { label: ['name'] } });
    expect(await keys(space, 'blue')).toEqual(['2']);
    await add(space, 2, csv, { profile: { label: ['colour'] } });
    expect(await keys(space, 'blue')).toEqual(['1']);
    await add(space, 3, csv, { key: ['sku'], rekey: true });
    expect(await keys(space, 'blue')).toEqual(['m']);
    expect(await keys(space, 'blue', { ever: true })).toEqual(['m', 'was 1']);
  });
});

describeRealData('real addresses, typed carelessly', () => {
  const SHORT = {
    saint: 'St',
    sainte: 'Ste',
    boulevard: 'bd',
    avenue: 'av',
    route: 'rte',
    docteur: 'Dr',
    chemin: 'ch',
    place: 'pl',
    impasse: 'imp',
    allée: 'all',
  };
  const random = new Random(Number(process.env.BALISE_TEST_SEED ?? 20250101));

  function mistype(text: string) {
    const { index } = random.pick([...text.matchAll(/\p{L}/gu)]);
    const letter = random.pick([...'abcdefghijklmnopqrstuvwxyz']);
    return text.slice(0, index) + random.pick([letter, '', letter + text[index]]) + text.slice(index + 1);
  }

  function type({ numero, suffixe, voie_nom, commune_nom, cle_interop }: Record<string, string>) {
    const suffix = /^(bis|ter)$/i.test(suffixe) && random.chance(0.5) ? suffixe[0].toUpperCase() : suffixe;
    const house = random.pick(['', '', 'n°', '0']) + numero + random.pick(['', ' ']) + suffix;
    let words = `${voie_nom}|${commune_nom}`.replace(/\p{L}+/gu, (word) =>
      random.chance(0.7) ? (SHORT[word.toLowerCase() as keyof typeof SHORT] ?? word) : word,
    );
    if (random.chance(0.5)) words = mistype(words);
    const postcode = random.pick([' ', `, ${cle_interop.slice(0, 2)}${100 + 10 * random.below(80)} `]);
    return `${house} ${words.replace('|', postcode)}${random.pick(['', ', France'])}`;
  }

  test('the right one comes first at least 95 times in 100', async () => {
    const rows = new Map<string, Record<string, string>>();
    for (const name of ['ain-first-1000.csv', 'argol-allenc.csv', 'mont-bonvillers.csv', 'perrecy.csv']) {
      const text = readFileSync(realData('bal', name), 'utf8')
        .replace(/^\uFEFF/, '')
        .replace(/;;;(?=\r?$)/gm, (end) => (name === 'perrecy.csv' ? '' : end));
      for (const row of (await parseCsv(text)) as Record<string, string>[])
        if (!rows.has(row.cle_interop)) rows.set(row.cle_interop, { ...row, suffixe: row.suffixe ?? '' });
    }
    const addresses = [...rows.values()];
    const space = workspace();
    await add(
      space,
      1,
      dump(addresses.map((row) => [row.cle_interop, row.numero, row.suffixe, row.voie_nom, row.commune_nom].join(';'))),
    );
    const missed = [];
    for (let i = 0; i < 200; i++) {
      const address = random.pick(addresses);
      const text = type(address);
      if ((await keys(space, text, { limit: 1 }))[0] !== address.cle_interop) missed.push(text);
    }
    expect(missed.slice(10)).toEqual([]);
  });
});

test('a deleted house is not current because another has taken its key and its label', async () => {
  const [space, id] = [workspace(), (n: number) => `6f1c0a52-000${n}-4c1e-9a10-5b7d2e8f0002`];
  for (const n of [1, 2]) await add(space, n, `cle_interop;numero;voie_nom;id_ban_adresse\n29900_1;1;Rue;${id(n)}\n`);
  expect(await find(space, id(1), { ever: true })).toMatchObject([{ current: false, row: { id_ban_adresse: id(1) } }]);
});
