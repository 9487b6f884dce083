import { expect, test } from '@jest/globals';
import { Table, wholeOf } from '#core';
import { encodeRows, SIZES } from '#store';

test('very wide rows are split into files of at most 32 MiB, even when one key has most of the rows', () => {
  const columns = ['id', 'value'];
  const wide = Array.from({ length: 100 }, (_, i) => [`k${100 + i}`, 'x'.repeat(500_000)]);
  const table = Table.of(columns, [...wide, ...Array(200).fill(['z', '1'])]);
  const settings = { key: ['id'], ignore: [], duplicates: 'keep' };
  const files = encodeRows({ columns, settings }, [wholeOf(table)], SIZES.fileRows);
  expect(files.map(({ first, last, rows }) => [first, last, rows])).toEqual([
    ['k100', 'k149', 50],
    ['k150', 'z', 250],
  ]);
  expect(Math.max(...files.map(({ textBytes }) => textBytes))).toBeLessThan(32 << 20);
});
