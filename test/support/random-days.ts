import fc from 'fast-check';
import { toCsv, type Row } from './oracle';

export const SEED = Number(process.env.BALISE_TEST_SEED ?? 20250101);

// Few keys and few values, so that keys repeat, leave and return, and values slide into the column beside them.
// U+FF5E and the emoji sort one way in UTF-16 and the other in UTF-8.
const KEYS = ['01', '1', 'a', 'ab', 'a;b', 'é', '～', '😀', 'k"q', 'two\nlines'];
const VALUES = [
  null,
  null,
  null,
  'x',
  'x',
  ' x',
  'y',
  '007',
  'a;b',
  'a,b',
  'say "hi"',
  '"',
  'one\ntwo',
  'one\r\ntwo',
  '\n01;x\n',
  'Châtel',
  'œ€’',
];
const COLUMNS = ['left', 'right', 'extra', 'day', 'Operation', '_previous'];

export interface RandomDay {
  columns: string[];
  rows: Row[];
  csv: string;
}

const cell = fc.constantFrom(...VALUES);
const rowWith = (keys: string[]) =>
  fc.record(
    {
      id: fc.constantFrom(...keys),
      part: fc.constantFrom(null, 'b', 'c'),
      ...Object.fromEntries(COLUMNS.map((name) => [name, cell])),
    },
    { noNullPrototype: true },
  );
const POOLS = {
  small: fc.array(rowWith(KEYS), { minLength: 6, maxLength: 14 }),
  large: fc.array(rowWith(KEYS.flatMap((key) => ['', '0', '1', '2', '3'].map((end) => key + end))), {
    minLength: 40,
    maxLength: 60,
  }),
};
const header = fc
  .shuffledSubarray(COLUMNS)
  .chain((some) => fc.shuffledSubarray(['id', 'part', ...some], { minLength: some.length + 2 }));
const form = fc.record({
  delimiter: fc.constantFrom(';', ',', '\t', '|'),
  newline: fc.constantFrom('\n', '\r\n'),
  quoteAll: fc.boolean(),
});

/** Days drawn from one pool of rows, mostly under one header and dialect so that the index is used. */
export function randomDays(maxLength = 5, size: 'small' | 'large' = 'small'): fc.Arbitrary<RandomDay[]> {
  return fc.tuple(POOLS[size], header, form).chain(([pool, usualHeader, usualForm]) => {
    const mostly = <T>(usual: T, other: fc.Arbitrary<T>) =>
      fc.oneof({ weight: 3, arbitrary: fc.constant(usual) }, other);
    const day = fc
      .tuple(fc.shuffledSubarray(pool, { minLength: 1 }), mostly(usualHeader, header), mostly(usualForm, form))
      .map(([picked, columns, how]) => {
        const rows = picked.map((each: Row) => Object.fromEntries(columns.map((name) => [name, each[name]])));
        return { columns, rows, csv: toCsv(columns, rows, how) };
      });
    return fc.array(day, { minLength: 2, maxLength });
  });
}

export const randomSettings = fc.record({
  key: fc.constantFrom(['id'], ['id', 'part'], ['part', 'id']),
  duplicates: fc.constantFrom('first' as const, 'keep' as const),
});
