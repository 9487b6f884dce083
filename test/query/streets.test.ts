import { describe, expect, test } from '@jest/globals';
import { localeOf, streetSentence } from '#core/display';
import { sketch, streetChanges } from '#query';
import { add, control } from '../support/engine';
import { date, workspace } from '../support/workspace';

const HEADER = 'id_ban_adresse;cle_interop;commune_insee;voie_nom;numero;long;lat';

/** A row is `house code name number`, where `-` is no name. Houses are hex digits, and stand 111 m apart. */
function csv(rows: string[], hasIds: boolean) {
  const lines = ['f 9 Z 1', ...rows].map((row) => {
    const [house, code, name, number] = row.split(' ');
    const id = hasIds ? `6f1c0a52-0000-4c1e-9a10-5b7d2e8f000${house}` : '';
    const key = `29019_${code}_${number.padStart(5, '0')}`;
    return [id, key, '29019', name === '-' ? '' : `Rue ${name}`, number, -4, 48 + parseInt(house, 16) / 1000].join(';');
  });
  return [HEADER, ...lines, ''].join('\n');
}

async function sentences(before: string, after: string, hasIds: boolean) {
  const space = workspace();
  for (const [i, rows] of [before, after].entries()) await add(space, i + 1, csv(rows.split(', '), hasIds));
  const { streets: tallies } = await sketch({ store: space.store, from: date(1), to: date(2) }, control);
  const { streets } = await streetChanges({ store: space.store, date: date(2), tallies }, control);
  return streets.map((each) => streetSentence(localeOf('en'), each).replace(/ address(es)?$/, ''));
}

describe.each([
  ['with ids', true],
  ['with none', false],
])('%s', (_, hasIds) => {
  test.each([
    ['a new name', '1 1 A 1, 2 1 A 2', '1 1 B 1, 2 1 B 2', ['Rue A is now Rue B, 2']],
    ['a new name and code', '1 1 A 1, 2 1 A 2', '1 2 B 1, 2 2 B 2', ['Rue A is now Rue B, 2']],
    ['a new name for a part', '1 1 A 1, 2 1 A 2', '1 1 A 1, 2 2 B 2', ['Part of Rue A is now Rue B, 1']],
    ['a swap', '1 1 A 1, 2 2 B 1', '1 2 B 1, 2 1 A 1', ['Rue A is now Rue B, 1', 'Rue B is now Rue A, 1']],
    ['codes that make room', '1 1 B 1, 2 2 C 1', '9 1 A 1, 1 2 B 1, 2 3 C 1', ['Rue A is new, 1']],
    ['keys that are reused', '1 1 A 1, 2 1 A 2', '8 1 B 1, 9 1 B 2', ['Rue A is gone, 2', 'Rue B is new, 2']],
    ['numbers that shift', '1 1 A 2, 2 1 A 4, 3 1 A 6', '1 1 A 4, 2 1 A 6, 3 1 A 8', ['Rue A is renumbered, 3']],
    ['a number respelt', '1 1 A 1', '1 1 A 01', []],
    ['a name that is emptied', '1 1 A 1', '1 1 - 1', []],
    ['a house more and one less', '1 1 A 1, 2 1 A 2', '2 1 A 2, 3 1 A 3', []],
  ])('%s', async (_, before, after, expected) => {
    expect(await sentences(before, after, hasIds)).toEqual(expected);
  });
});
