import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { NestedTexts } from '#sources/formats/json-text';
import { parseTree, treeText } from '#sources/formats/second-json';
import { SEED } from '../support/random-days';

const nested = fc.oneof(fc.array(fc.jsonValue()), fc.dictionary(fc.string({ unit: 'grapheme' }), fc.jsonValue()));

test.each([1, 2])('under rules %i, both readers give a value one text, which means the same', (rules) => {
  fc.assert(
    fc.property(nested, fc.constantFrom(0, 2), (value, indent) => {
      const json = JSON.stringify(value, null, indent);
      const text = new NestedTexts(rules).of(json);
      expect(text).toBe(treeText(parseTree(json), rules));
      expect(JSON.parse(text)).toEqual(JSON.parse(json));
    }),
    { seed: SEED, numRuns: 300 },
  );
});

test('it takes for JSON just what JSON.parse does', () => {
  const pieces = fc.array(
    fc.constantFrom('{', '}', '[', ']', ':', ',', '"a"', '"\\x"', '1', '01', '-', '.5', 'null', ' '),
    { maxLength: 6 },
  );
  const isJson = (text: string) => {
    try {
      return JSON.parse(text) !== undefined;
    } catch {
      return false;
    }
  };
  fc.assert(
    fc.property(pieces, fc.constantFrom('[]', '{}'), (inner, [open, close]) => {
      const text = `${open}${inner.join('')}${close}`;
      expect(new NestedTexts(2).of(text) !== null).toBe(isJson(text));
    }),
    { seed: SEED, numRuns: 5000 },
  );
});

test('a value may be nested deeper than calls can be', () => {
  const deep = `${'['.repeat(20_000)}${']'.repeat(20_000)}`;
  expect(new NestedTexts(2).of(deep)).toBe(deep);
});
