import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { integrate } from '#capture';
import { changes, sketch } from '#query';
import { Store } from '#store';
import { flip, tiny } from '../support/damage';
import { SEED } from '../support/random-days';
import { date, workspace } from '../support/workspace';

// The console reads only the keys that a place's changes depend on. Its answers must be those of the whole span.

const COMMUNES = ['01001', '01002', '29019', '29020', '2A004'];
const HEADER = 'id_ban_adresse;cle_interop;commune_insee;voie_nom;numero;long;lat';
const FOR_PLACE = { isForPlace: true };

interface House {
  id: number;
  /** The commune in its key, which need not be the one in its column. */
  keyed: string;
  commune: string;
  number: number;
  street: string;
  hasId: boolean;
}

async function storeOf(days: House[][]) {
  const space = workspace();
  for (const [i, houses] of days.entries()) {
    const lines = houses.map(({ id, keyed, commune, number, street, hasId }) =>
      [
        hasId ? `6f1c0a52-0000-4c1e-9a10-${String(id).padStart(12, '0')}` : '',
        ...[`${keyed}_${String(number).padStart(3, '0')}`, commune, street, number, 2 + id / 100, 48],
      ].join(';'),
    );
    const sources = [space.write([HEADER, ...lines, ''].join('\n'))];
    await integrate({ store: space.store, date: date(i + 1), sources, allowShrink: true }, tiny);
  }
  return space;
}

const steady = (perCommune: number): House[] =>
  COMMUNES.flatMap((commune, c) =>
    Array.from({ length: perCommune }, (_, number) => ({
      ...{ id: c * perCommune + number, keyed: commune, commune, number },
      ...{ street: 'Rue Haute', hasId: number % 4 > 0 },
    })),
  );

const commune = fc.constantFrom(...COMMUNES);
const change = fc.oneof(
  commune.map((code) => ({ keyed: code, commune: code })),
  fc.record({ commune }),
  fc.record({ number: fc.nat(7) }),
  fc.record({ street: fc.constantFrom('Rue Basse', 'Rue Neuve') }),
  fc.record({ isGone: fc.boolean() }),
);
const edits = fc.array(fc.tuple(fc.nat(6 * COMMUNES.length - 1), change), { minLength: 1, maxLength: 6 });

test('a place’s changes are the same, whether its keys are read or the whole span', async () => {
  const property = fc.asyncProperty(fc.array(edits, { minLength: 3, maxLength: 3 }), async (history) => {
    let houses: (House & { isGone?: boolean })[] = steady(6);
    const days = [houses];
    for (const day of history) {
      for (const [i, edit] of day) houses = houses.with(i, { ...houses[i], ...edit });
      days.push(houses.filter(({ isGone }) => !isGone));
    }
    const { store } = await storeOf(days);
    for (const place of [...COMMUNES.map((code) => ({ commune: [code] })), { department: ['29'] }])
      for (const [from, to] of [
        [1, 4],
        [2, 3],
        [3, 4],
      ]) {
        const span = { store, from: date(from), to: date(to), ...place };
        expect(await changes(span, tiny, FOR_PLACE)).toEqual(await changes(span, tiny));
      }
  });
  await fc.assert(property, { seed: SEED, numRuns: 25 });
});

test('once a day has its guide, a place’s question opens no other place’s files', async () => {
  const before = steady(12);
  const { store } = await storeOf([before, before.map((house) => ({ ...house, street: 'Rue Basse' }))]);
  const span = (code: string) => ({ store, from: date(1), to: date(2), commune: [code] });
  await sketch(span('29019'), tiny);
  const opened = await Store.open(store);
  const { changes: files } = await opened.listed(opened.dayAt());
  for (const file of files.filter(({ first }) => first > '29')) flip(`${store}/${file.path}`);

  expect(await changes(span('01001'), tiny, FOR_PLACE)).toMatchObject({ updates: 12, findings: [] });
  expect(await sketch(span('29019'), tiny)).toMatchObject({ updates: 12, findings: [{ code: 'damage-avoided' }] });
});
