import { describe, expect, test } from '@jest/globals';
import { intersection, keyOf } from '#core';
import { mainBoundsOf } from '#query';
import { rangesOfCodes, typedKey } from '#query/keys/ranges';

describe('ranges of keys', () => {
  test('the last column of a typed key keeps its commas', () => {
    expect(typedKey('FR,Paris, Opéra', 2)).toBe(keyOf(['FR', 'Paris, Opéra']));
    expect(typedKey('a,b', 1)).toBe('a,b');
  });

  test('codes give ranges in either case, in order and apart', () => {
    expect(rangesOfCodes(['2A', '29019', '29']).map(({ from }) => from)).toEqual(['29', '2A', '2a']);
  });

  test('ranges that only touch share no key', () => {
    expect(intersection({ from: 'a', to: 'c' }, { from: 'b', to: null })).toEqual({ from: 'b', to: 'c' });
    expect(intersection({ from: 'a', to: 'b' }, { from: 'b', to: null })).toBeNull();
  });
});

test('the main bounds leave out a far territory', () => {
  expect(
    mainBoundsOf([
      [-4, 48],
      [2, 49],
      [5, 43],
      [55, -21],
      [-61, 16],
    ]),
  ).toEqual([-4, 43, 5, 49]);
});
