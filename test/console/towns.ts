import { add } from '../support/engine';
import { toCsv, type Row } from '../support/oracle';
import { workspace } from '../support/workspace';

// Real names of communes that are easily taken for one another, with made-up addresses.

const TOWNS = {
  '11309': ['Rennes-le-Château', '11190'],
  '26058': ['Bourg-lès-Valence', '26500'],
  '26362': ['Valence', '26000'],
  '29019': ['Brest', '29200'],
  '29920': ['Trémouette', '29200'],
  '35238': ['Rennes', '35000'],
  '69003': ['Albigny-sur-Saône', '69250'],
  '69381': ['Lyon 1er Arrondissement', '69001'],
  '69382': ['Lyon 2e Arrondissement', '69002'],
  '69383': ['Lyon 3e Arrondissement', '69003'],
  '82186': ['Valence', '82400'],
};
type Code = keyof typeof TOWNS;

export const keyOf = (code: string, street: number, numero: number) =>
  `${code}_00${street}0_${String(numero).padStart(5, '0')}`;

let ids = 0;

function house(code: Code, street: number, name: string, numero: number): Row {
  const [commune_nom, code_postal] = TOWNS[code];
  const east = Object.keys(TOWNS).indexOf(code) / 2 + numero / 5000;
  return {
    id_ban_adresse: `6f1c0a52-0000-4c1e-9a10-${String(++ids).padStart(12, '0')}`,
    cle_interop: keyOf(code, street, numero),
    ...{ commune_insee: code, commune_nom, code_postal, voie_nom: name, numero: String(numero) },
    ...{ x: String(600_000 + numero), y: '6700000', long: east.toFixed(4), lat: (46 + street / 1000).toFixed(4) },
    ...{ certification_commune: '0', date_der_maj: '2024-03-08' },
  };
}

const street = (code: Code, number: number, name: string, houses: number[]) =>
  houses.map((numero) => house(code, number, name, numero));

type Step = (rows: Row[]) => Row[];
const edit =
  (start: string, change: (row: Row) => Row): Step =>
  (rows) =>
    rows.map((row) => (row.cle_interop!.startsWith(start) ? { ...row, ...change(row) } : row));
const remove =
  (start: string): Step =>
  (rows) =>
    rows.filter((row) => !row.cle_interop!.startsWith(start));
const insert =
  (...added: Row[]): Step =>
  (rows) => [...rows, ...added];

const STEPS: Record<number, Step[]> = {
  1: [
    insert(
      ...Object.keys(TOWNS).flatMap((code) => street(code as Code, 1, 'Rue de la Gare', [1, 2, 3])),
      ...street('29019', 2, 'Rue de Siam', [20, 22, 24]),
      ...street('29019', 3, 'Quai de la Douane', [1, 2]),
      ...street('29019', 4, 'Venelle Basse', [1, 2]),
      ...street(
        '29920',
        5,
        'Route du Phare',
        Array.from({ length: 120 }, (_, i) => i + 1),
      ),
    ),
  ],
  // Trémouette merges into Brest, and each name's likeliest neighbour changes while the name itself does not.
  2: [
    edit('29920', (row) => ({
      cle_interop: row.cle_interop!.replace('29920_0', '29019_1'),
      commune_insee: '29019',
      commune_nom: 'Brest',
    })),
    ...(['11309', '26058', '69382'] as const).map((code) => insert(house(code, 1, 'Rue de la Gare', 4))),
  ],
  3: [remove(keyOf('35238', 1, 3))],
  4: [insert({ ...house('35238', 1, 'Place Neuve', 3), lat: '46.0100' })],
  5: [
    edit('29019_0020', ({ numero }) => ({
      numero: String(Number(numero) + 2),
      cle_interop: keyOf('29019', 2, Number(numero) + 2),
    })),
    edit('29019_0030', () => ({ voie_nom: 'Quai Éric Tabarly' })),
    remove('29019_0040'),
    insert(...street('29019', 6, 'Allée des Goélands', [1, 2, 3]).map((row) => ({ ...row, long: '1.5000' }))),
    edit(keyOf('29019', 1, 1), () => ({ certification_commune: '1', date_der_maj: '2025-01-04' })),
    edit(keyOf('29019', 1, 2), () => ({ y: '6700011', lat: '46.0011' })),
  ],
};

/** After the fifth day nothing changes, until the second day's warnings are over 30 days old. */
export async function townsStore() {
  const space = workspace();
  let rows: Row[] = [];
  for (let day = 1; day <= 33; day++) {
    for (const step of STEPS[day] ?? []) rows = step(rows);
    await add(space, day, toCsv(Object.keys(rows[0]), rows), { allowShrink: true });
  }
  return space;
}
