import { expect, test } from '@jest/globals';
import { addEffects, compareRows, countsOf, Table, wholeOf } from '#core';

const sorted = (rows: string[][]) =>
  wholeOf(
    Table.of(
      ['id', 'v'],
      rows.toSorted(([a], [b]) => Buffer.compare(Buffer.from(a), Buffer.from(b))),
    ),
  );
const differences = (before: string[][], after: string[][]) =>
  compareRows([sorted(before)], [sorted(after)], ['id'], ['id', 'v']);
const respellings = (before: string[][], after: string[][]) => countsOf(differences(before, after), ['id']).respellings;

const SAME = [
  ['271', '271.0'],
  ['01001', '1001'],
  ['46.130', '46,13'],
  ['-4.48', '(4.48)'],
  ['0.00005', '5e-05'],
  ['1234.5', '1 234,50'],
  ['46.1', '46.099998474121094'],
  ['10000000000000', '1,00000E+13'],
  ['true', 'TRUE'],
  ['false', '0'],
  ['2023-06-08', '08/06/2023'],
  ['2023-06-28', '6/28/23'],
  ['2023-06-08', '45085'],
  ['2023-08-08', '8 août 2023'],
  ['2023-06-08', '2023-06-08 00:00:00'],
  ['2023-06-08T10:00:00+02:00', '2023-06-08 08:00:00Z'],
  ['2a004_b080', '2A004_B080'],
  ['Etang', ' ÉTANG'],
  ['Étang', 'Étang'.normalize('NFD')],
];

test.each(SAME)('%s comes back respelt as %s, as a value and as a key', (before, after) => {
  expect(respellings([['1', before]], [['1', after]]).values).toEqual([
    { column: 'v', count: 1, example: [before, after] },
  ]);
  const { left, came } = respellings([[before, 'x']], [[after, 'x']]).keys;
  expect(came.entries[0][0]).toBe(left.entries[0][0]);
});

test.each([
  ['2023-06-08', '6/8/2023'],
  ['1234567', '1,234,567'],
  ['12345678901234', '1,23457E+13'],
])('%s comes back respelt as %s, under another reading', (before, after) => {
  expect(respellings([['1', before]], [['1', after]]).values).toHaveLength(1);
});

test.each([
  ['46.10245', '46.102451'],
  ['4.48', '-4.48'],
  ['12345678901234567890', '12345678901234567891.0'],
  ['1700000000000', '1700000005000.0'],
  ['2023-06-08', '2023-08-06'],
  ['2023-06-08', '2023-06-08 10:00'],
  ['true', 'false'],
  ['Rue Haute', 'Rue Basse'],
])('%s to %s is a real change', (before, after) => {
  expect(respellings([['1', before]], [['1', after]]).values).toEqual([]);
  const { left, came } = respellings([[before, 'x']], [[after, 'x']]).keys;
  expect(came.entries[0][0]).not.toBe(left.entries[0][0]);
});

test('respellings add up to the same bounded result, however the changes are cut', () => {
  const ids = Array.from({ length: 9000 }, (_, i) => i);
  const found = differences(
    ids.map((i) => [`${i}`, `${i}`]),
    ids.map((i) => (i % 2 === 0 ? [`${i}.0`, `${i}`] : [`${i}`, `0${i}`])),
  );
  const inParts = (size: number) =>
    addEffects(
      Array.from({ length: Math.ceil(found.length / size) }, (_, i) =>
        countsOf(found.slice(i * size, (i + 1) * size), ['id']),
      ),
    ).respellings;
  const whole = countsOf(found, ['id']).respellings;
  expect(whole.keys.left.keys).toBe(4500);
  expect(whole.keys.left.entries).toHaveLength(1024);
  expect(inParts(100)).toEqual(whole);
  expect(inParts(7000)).toEqual(whole);
});

test.each([
  ['Été', 'Ã‰tÃ©', 1],
  ['Rue de l’Été', 'Rue de l?\ufffdt?', 1],
  ['Été', 'Ã‰tang', 0],
  ['Москва', 'Казань', 0],
])('%s as %s is counted as %i garbled value', (before, after, count) => {
  expect(respellings([['1', before]], [['1', after]]).values).toHaveLength(count);
});
