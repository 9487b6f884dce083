import { expect, test } from '@jest/globals';
import { chooseConvention, weigh } from '#pipelines/input/conventions';
import { PLAIN, readingsOf, type CellType } from '#pipelines/input/spellings';

/** A column's cells in plain spelling. */
function read(type: CellType, cells: string[], options = {}) {
  const evidence = { proofs: {} };
  for (const cell of cells) weigh(evidence, cell, type);
  const choice = chooseConvention({ file: 'a.csv', column: 'x', type, evidence }, options, []);
  return cells.map((cell) => choice.map((each) => readingsOf(cell, type)[each]).find(Boolean) ?? null);
}

test.each<[CellType, string[], (string | null)[]]>([
  ['number', ['447,000', '1,250,000', '12.5'], ['447000', '1250000', '12.5']],
  ['number', ['136.000', '1.250,50'], ['136000', '1250.5']],
  ['number', ['136.125', '0.500'], ['136.125', '0.5']],
  [
    'number',
    ['136 000 €', '1\u202f250\u00a0000,50 EUR', '$1,250.00', "1'000"],
    ['136000', '1250000.5', '1250', '1000'],
  ],
  ['number', ['−3,5', '(12.50)', '4-', '+7', '1,5E+05', ',5'], ['-3.5', '-12.5', '-4', '7', '150000', '0.5']],
  ['number', ['12 5', '1,23,456', '€', 'soon', '1$5'], [null, null, null, null, null]],
  ['number', ['5e-05', '1e21', '1,250e3', '1e999'], ['0.00005', `1${'0'.repeat(21)}`, '1250', null]],
  ['degrees', ['4,835', '4.835', '45.123.456'], ['4.835', '4.835', null]],
  ['integer', ['12.0', '１２', '2.4E+01', '1.00011E+11'], ['12', '12', '24', null]],
  ['code', [' eng ', 'ＥＮＧ'], ['ENG', 'ENG']],
  ['id', [' 0001 ', '6982391060.0', 'A.0', '="007"', '7E+09'], ['0001', '6982391060', 'A.0', '007', null]],
  ['date', ['06/01/2021', '13/01/2021'], ['2021-01-06', '2021-01-13']],
  ['date', ['6.1.2021', '1.13.2021'], ['2021-06-01', '2021-01-13']],
  [
    'date',
    ['1er août 2021', '06-Jan-2021', 'July 4th, 2021', '20210106'],
    ['2021-08-01', '2021-01-06', '2021-07-04', '2021-01-06'],
  ],
  ['date', ['2021/1/6 00:00:00', '01/02/03', '2021-02-30', '44202'], ['2021-01-06', null, null, null]],
  ['timestamp', ['01/01/2021 12:30:10 AM', '01/01/2021 12:30 pm'], ['2021-01-01 00:30:10', '2021-01-01 12:30:00']],
  ['timestamp', ['2021-01-02 3:04:05,6 +0530', '2021-01-02 24:00'], ['2021-01-02 03:04:05.6+05:30', null]],
])('a column of %s, %j, is read as %j', (type, cells, plain) => {
  expect(read(type, cells)).toEqual(plain);
});

test('an ambiguous column is refused with the value and the flag, which then decides', () => {
  expect(() => read('number', ['136.000', '250000'])).toThrow(/x of a.csv holds "136.000", which may be 136 or 136000/);
  expect(() => read('number', ['447,000', '1.5', '2,5'])).toThrow(/disagree: "1.5" and "2,5"/);
  expect(() => read('date', ['06/01/2021'])).toThrow(/2021-01-06 or 2021-06-01/);
  expect(read('number', ['136.000'], { decimal: 'comma' })).toEqual(['136000']);
  expect(read('date', ['06/01/2021'], { dates: 'month-first' })).toEqual(['2021-06-01']);
});

test('no number that is taken for plain has two readings', () => {
  const parts = ['0', '1', '12', '123', '1234', '012'];
  const plain = parts
    .flatMap((a) => parts.map((b) => `${a}.${b}`))
    .filter((cell) => new RegExp(`^${PLAIN.number}$`).test(cell));
  expect(plain).toContain('1234.123');
  expect(plain.filter((cell) => readingsOf(cell, 'number').comma !== undefined)).toEqual([]);
});
