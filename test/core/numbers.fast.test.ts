import { expect, test } from '@jest/globals';
import { defuseFormula, foldText, numberOf, parseNumber, plainDigits, typedReader, withoutAccents } from '#core';

test.each([
  ['48,390', '48.39'],
  ['+007', '7'],
  ['-0.0', '0'],
  ['.5', '0.5'],
  ['5.', '5'],
  ['+01,50e-3', '0.0015'],
  ['-1.25E4', '-12500'],
  ['12345678901234567890.25', '12345678901234567890.25'],
])('%s is the number %s', (text, digits) => {
  const numeral = parseNumber(text);
  expect(numeral && plainDigits(numeral)).toBe(digits);
  expect(numberOf(text) === Number(digits)).toBe(true);
});

test.each(['', '.', '-', 'e5', '1e', '1.2.3', '1 000', ' 1', '0x10', 'Infinity'])('%j is no number', (text) => {
  expect([parseNumber(text), numberOf(text)]).toEqual([null, NaN]);
});

test.each([
  ['BIGINT', ' 1,2E3 ', '1200'],
  ['BIGINT', '1.25E1', null],
  ['BIGINT', '9223372036854775808', null],
  ['DECIMAL(6,5)', '5e-05', '0.00005'],
  ['DECIMAL(6,4)', '5e-05', null],
  ['DOUBLE', '1e999', null],
] as const)('as %s, %j is %j', (type, text, value) => {
  expect(typedReader(type)(text)).toBe(value);
});

test('a spreadsheet is given a signed number as it is, and a formula as text', () => {
  expect(['-4,48', '-1+1', '=1'].map(defuseFormula)).toEqual(['-4,48', "'-1+1", "'=1"]);
});

test('accents are dropped whether or not they are composed', () => {
  expect(withoutAccents('Été e\u0301 Œuf')).toBe('Ete e Œuf');
  expect(foldText('Cœur d’ÉTÉ, Straße m²')).toBe('coeur d’ete, strasse m2');
});
