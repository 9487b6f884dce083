import { expect, test } from '@jest/globals';
import { compare, localeOf } from '#core/display';

test.each([
  ['Rue du Port', 'Rue du Phare', 'Rue du Port', 'Rue du Phare'],
  ['Rue du Port', 'Rue  du Port ', 'Rue␣du␣Port', 'Rue␣␣du␣Port␣'],
  ['a b', 'a\u00a0b', 'a␣b', 'a⍽b'],
  ['ab', 'a\u200bb', 'ab', 'a‹U+200B›b'],
  ['é', 'e\u0301', 'é', 'e‹U+0301›'],
  [null, ' ', null, '␣'],
])('a change from %j to %j is shown as %j and %j', (old, current, before, after) => {
  expect(compare([{ same: 'x', name: old }], [{ same: 'x', name: current }])).toEqual([
    { column: 'name', before, after },
  ]);
});

test('rows are compared across a change of columns, and a key’s several rows one under the other', () => {
  expect(compare([{ gone: 'a' }], [{ constructor: 'b' }])).toEqual([
    { column: 'constructor', before: null, after: 'b' },
    { column: 'gone', before: 'a', after: null },
  ]);
  expect(compare([{ v: '1' }], [{ v: '1' }, { v: null }])).toEqual([{ column: 'v', before: '1', after: '1\n—' }]);
  expect(compare([], [{ v: '1' }])).toEqual([]);
});

test.each([
  ['en', ['1 Jan 2025', '1,234', '0 days', '1.5 km']],
  ['fr', ['1er janv. 2025', '1\u202f234', '0 jour', '1,5 km']],
] as const)('dates and numbers are written in %s', (language, expected) => {
  const { day, number, count, distance } = localeOf(language);
  expect([day('2025-01-01'), number(1234), count(0, ['day', 'days'], ['jour', 'jours']), distance(1500)]).toEqual(
    expected,
  );
});
