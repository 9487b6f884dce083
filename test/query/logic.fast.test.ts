import { describe, expect, test } from '@jest/globals';
import { intersection, keyOf, searchedColumns, Table } from '#core';
import { mainBoundsOf } from '#query';
import { rangesOfCodes, typedKey } from '#query/keys/ranges';
import { scorerOf } from '#query/search/by-label';
import { Pattern } from '#query/search/pattern';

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

describe('a search of labels', () => {
  const columns = ['numero', 'suffixe', 'voie_nom', 'commune_nom', 'commune_insee'];
  const table = Table.of(columns, [
    ['3', null, 'Avenue de l’Église', 'Kerbalise', '29900'],
    ['3', 'bis', 'Avenue de l’Église', 'Kerbalise', '29900'],
    ['3', null, 'Rue du 8 Mai', 'Saint-Étang', '01900'],
  ]);

  /** The rows that match, best first. */
  function found(text: string, { place = '', isLoose = false, label = null as string[] | null } = {}): number[] {
    const { lexicon } = searchedColumns(label, columns);
    const scoreOf = scorerOf(new Pattern({ text, place, lexicon }, isLoose), label);
    const scores = [0, 1, 2].map((row) => scoreOf({ table, row, columns, key: '', keyColumns: [], date: '' }));
    return [0, 1, 2].filter((row) => scores[row] !== null).sort((a, b) => Number(scores[b]) - Number(scores[a]));
  }

  test.each([
    ['3 av eglise', [0, 1]],
    ['3b avenue de la église 29200 Kerbalise cedex 2', [1]],
    ['rue du 8 mai st etang', [2]],
    ['avenue egilse', []],
    ['%', []],
  ])('%j finds the rows %j', (text, rows) => {
    expect(found(text)).toEqual(rows);
  });

  test('a loose search forgives one mistake', () => {
    expect(found('avenue egilse', { isLoose: true })).toEqual([0, 1]);
  });

  test.each(['1900', 'st étang'])('the place %j narrows it', (place) => {
    expect(found('3', { place })).toEqual([2]);
  });

  test('a profile’s own label has no abbreviations', () => {
    const label = ['voie_nom'];
    expect([found('av eglise', { label }), found('avenue eglise', { label })]).toEqual([[], [0, 1]]);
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
