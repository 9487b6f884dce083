import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from '@jest/globals';
import { backfill, integrate } from '#capture';
import { diff, rejects } from '#query';
import { verify } from '#upkeep';
import { add, control, rowsAt } from '../support/engine';
import { inFormat, zstdOf } from '../support/formats';
import { query, toCsv } from '../support/oracle';
import { date, workspace } from '../support/workspace';
import { zip } from '../support/zip';

const COLUMNS = ['id', 'name; "full"', 'price'];
const ROWS = [
  { id: '01', 'name; "full"': 'Cœur; d’en "haut"\\', price: '1.50' },
  { id: '02', 'name; "full"': 'two\nlines\r\nor three\r', price: null },
  { id: '03', 'name; "full"': ' # padded ', price: '007' },
];
const CSV = toCsv(COLUMNS, ROWS);
const [PARQUET, NDJSON, ZSTD] = (['parquet', 'ndjson', 'zstd'] as const).map((format) =>
  inFormat(format, COLUMNS, ROWS),
);
const UNCHANGED = { inserts: 0, updates: 0, deletes: 0 };
const SKIPPABLE = Buffer.from('502a4d1803000000616263', 'hex');
/** `id;v⏎1;a⏎` in one raw block, as `zstd --check` writes it. */
const CHECKED = Buffer.from('28b52ffd045849000069643b760a313b610ac76802f8', 'hex');

const flipped = (bytes: Buffer, at: number) => Buffer.from(bytes).fill(bytes[at] ^ 1, at, at + 1);

async function rowsOf(content: string | Uint8Array) {
  const space = workspace();
  await add(space, 1, content);
  return rowsAt(space, 1);
}

describe('the same table is no change', () => {
  const space = workspace();
  let day = 1;
  test('as CSV', async () => {
    expect(await add(space, day, CSV)).toMatchObject({ inserts: 3 });
  });

  test.each<[string, Buffer]>([
    ['Parquet', PARQUET],
    ['gzipped Parquet', gzipSync(PARQUET)],
    ['Parquet that repeats a key', inFormat('parquet', COLUMNS, [...ROWS, { ...ROWS[0], price: '0' }])],
    ['NDJSON', NDJSON],
    ['gzipped NDJSON', gzipSync(NDJSON)],
    ['NDJSON in zstd', zstdOf(NDJSON)],
    ['zipped NDJSON', zip({ 'README.txt': 'free', 'day.jsonl': NDJSON.toString() })],
    [
      'NDJSON with marks, CRLF and blank lines',
      Buffer.from(`\ufeff${NDJSON.toString().replaceAll('\n', '\r\n \r\n\ufeff')}`),
    ],
    ['NDJSON with no last line end', NDJSON.subarray(0, -1)],
    ['zstd', ZSTD],
    ['zstd frames', Buffer.concat([SKIPPABLE, zstdOf(CSV.slice(0, 30)), SKIPPABLE, zstdOf(CSV.slice(30)), SKIPPABLE])],
  ])('as %s', async (_, content) => {
    expect(await add(space, ++day, content)).toMatchObject({ rows: 3, rejected: 0, ...UNCHANGED });
  });

  test.each<[string, Buffer]>([
    ['Parquet', PARQUET],
    ['NDJSON', NDJSON],
    ['zstd', ZSTD],
  ])('for diff and verify, as %s', async (format, content) => {
    const file = space.write(content);
    // Options for CSV say nothing of a converted file.
    const options = format === 'zstd' ? {} : { delimiter: ',', encoding: 'utf-16le' };
    const result = await diff({ before: space.path('bal.db/bal_latest'), after: file, ...options }, control);
    expect(result).toMatchObject(format === 'zstd' ? UNCHANGED : { ...UNCHANGED, warnings: [] });
    expect(await verify({ store: space.store, against: file }, control)).toMatchObject({ problems: [] });
  });
});

test('Parquet’s types become the text that the manual gives', async () => {
  const values = {
    id: ['9007199254740993::BIGINT', '9007199254740993'],
    whole: ['12::DOUBLE', '12.0'],
    large: ['1e21::DOUBLE', '1e+21'],
    small: ['0.00001::DOUBLE', '1e-05'],
    nan: [`'nan'::DOUBLE`, 'nan'],
    float: ['0.1::FLOAT', '0.1'],
    decimal: ['1.5::DECIMAL(10, 2)', '1.50'],
    yes: ['true', 'true'],
    day: [`DATE '2025-01-02'`, '2025-01-02'],
    time: [`TIME '03:04:05'`, '03:04:05'],
    local: [`TIMESTAMP '2025-01-02 03:04:05.500'`, '2025-01-02 03:04:05.5'],
    zoned: [`TIMESTAMPTZ '2025-01-02 03:04:05+02'`, '2025-01-02 01:04:05+00'],
    unmarked: [`encode('é')`, 'é'],
    bytes: [`'a\\xFF'::BLOB`, 'a\\xFF'],
    list: ['[1, NULL]', '[1,null]'],
    struct: [`{a: 'é "x"', b: MAP {'k': [true]}}`, '{"a":"é \\"x\\"","b":{"k":[true]}}'],
    nolist: ['NULL::INT[]', null],
    empty: [`''`, null],
  };
  const file = workspace().path('typed.parquet');
  const entries = Object.entries(values);
  await query(`COPY (SELECT ${entries.map(([name, [sql]]) => `${sql} AS "${name}"`).join()}) TO '${file}'`);
  expect(await rowsOf(readFileSync(file))).toEqual([
    Object.fromEntries(entries.map(([name, [, text]]) => [name, text])),
  ]);
});

test('NDJSON keeps numbers as written, and takes keys in any order and case', async () => {
  const lines = [
    '{"id": 12345678901234567890123, "n": 1.50, "v": {"a": [1e21, -0.0, "\\u00e9 x"]}}',
    '{ "V" : false , "id":2,"\\u006e":-1E-7}',
    '{"id":3,"n":null,"v":"\\ud83d\\ude00\\t"}',
  ];
  expect(await rowsOf(lines.join('\n'))).toEqual([
    { id: '12345678901234567890123', n: '1.50', v: '{"a":[1e21,-0.0,"é x"]}' },
    { id: '2', n: '-1E-7', v: 'false' },
    { id: '3', n: null, v: '😀\t' },
  ]);
});

test('a long NDJSON file keeps its order and its line numbers, and a key that comes last', async () => {
  const space = workspace();
  const lines = Array.from({ length: 900 }, (_, id) => JSON.stringify({ id, text: `${id}\n${'x'.repeat(10_000)}` }));
  const last = ['{"id":0,"text":"again"}', '{"id":}', '{"late":"yes","id":"z"}'];
  const result = await add(space, 1, [...lines, ...last].join('\n'), { maxBadRows: 1 });
  expect(result).toMatchObject({ rows: 901, duplicates: 1, rejected: 1 });
  const rows = await rowsAt(space, 1);
  expect([rows[0].text?.slice(0, 3), rows.at(-1)]).toEqual(['0\nx', { id: 'z', text: null, late: 'yes' }]);
  expect((await rejects({ store: space.store, date: date(1) })).rejects).toMatchObject([{ line: 902 }]);
});

test('an unreadable line of NDJSON is set aside, with its number, its text and the reason', async () => {
  const space = workspace();
  const bad = [
    ['"v":"the end of a line"}', /not a JSON object/],
    ['{"id":4,"other":01}', /not valid JSON/],
    ['{"id":5,"v":"never closed', /not valid JSON/],
    ['{"id":6,"v":[1,]}', /not valid JSON/],
    ['{"id":7,"v":"\\ud83d"}', /half a surrogate pair/],
    ['{"id":8,"id":9}', /the key "id" twice/],
    ['{"id":10}{"id":11}', /more text after/],
    ['{"id":12,"v":"é"}', /not UTF-8/],
  ] as const;
  const good = (i: number) => `{"id":"g${i}","v":"a\\nb"}\n{"id":"h${i}"}\n\n`;
  const content = Buffer.from(`${bad.map(([line], i) => `${line}\n${good(i)}`).join('')}{"v":"no key"}\n`, 'latin1');
  await expect(add(space, 1, content, { maxBadRows: 8 })).rejects.toMatchObject({
    code: 'TOO_MANY_BAD_ROWS',
    message: expect.stringMatching(/line 1 of .* has text that is not a JSON object/),
  });
  expect(await add(space, 1, content, { maxBadRows: 9 })).toMatchObject({ rows: 16, rejected: 9 });
  expect((await rejects({ store: space.store, date: date(1) })).rejects).toMatchObject([
    ...bad.map(([text, reason], i) => ({ line: 1 + 4 * i, text, reason: expect.stringMatching(reason) })),
    { line: 33, reason: 'an empty key' },
  ]);
  expect(Object.keys((await rowsAt(space, 1))[0])).toEqual(['id', 'v']);
  expect(await verify({ store: space.store, against: space.write(content) }, control)).toMatchObject({ problems: [] });
});

test.each<[string, string | Buffer, string, RegExp]>([
  ['cut NDJSON', '{"id":1}\n{"id":2,"v":"a', 'SOURCE_CUT', /line 2/],
  ['NDJSON cut in its first line', '{"id":1,"v', 'SOURCE_CUT', /middle of its JSON/],
  ['cut Parquet', PARQUET.subarray(0, -9), 'SOURCE_CUT', /footer is missing/],
  ['Parquet with no start', PARQUET.subarray(9), 'SOURCE_CUT', /start is missing/],
  ['damaged Parquet', Buffer.from(PARQUET).fill(0xff, 6, 30), 'SOURCE_UNREADABLE', /cannot be read as Parquet/],
  ['zstd with a wrong checksum', flipped(CHECKED, CHECKED.length - 6), 'SOURCE_CUT', /wrong checksum/],
  ['zstd followed by other bytes', Buffer.concat([CHECKED, Buffer.from('2;b\n3;c\n')]), 'SOURCE_CUT', /zstd/],
  ['zstd with a window of 2 GiB', Buffer.from(CHECKED).fill(0xa8, 5, 6), 'SOURCE_UNREADABLE', /over 128 MiB/],
])('refuses %s', async (_, content, code, message) => {
  await expect(add(workspace(), 1, content)).rejects.toMatchObject({ code, message: expect.stringMatching(message) });
});

test('zstd that is cut within a frame never passes for a shorter file', async () => {
  const space = workspace();
  const whole = Buffer.concat([CHECKED, SKIPPABLE, CHECKED]);
  const frameEnds = [CHECKED.length, CHECKED.length + SKIPPABLE.length];
  for (let length = 4; length < whole.length; length++) {
    if (frameEnds.includes(length)) continue;
    await expect(add(space, 1, whole.subarray(0, length))).rejects.toMatchObject({ code: 'SOURCE_CUT' });
  }
  expect(await add(space, 1, whole)).toMatchObject({ rows: 1 });
});

test('zstd gives all of a text that is far larger than its buffers', async () => {
  const lines = Array.from({ length: 40 }, (_, id) => `${id};${'x'.repeat(100_000)}\n`);
  expect(await add(workspace(), 1, zstdOf(`id;v\n${lines.join('')}`))).toMatchObject({ rows: 40, rejected: 0 });
});

test.each(['PAR1', 'PARE', '{a}', '{"a":1}', '[a]'])('a CSV whose first cell is %s is CSV', async (name) => {
  expect(await rowsOf(`${name};id\n{"a":2};PAR1`)).toEqual([{ [name]: '{"a":2}', id: 'PAR1' }]);
});

describe('folders', () => {
  const part = (format: 'parquet' | 'ndjson', id: string) => inFormat(format, ['id'], [{ id }]);

  test('partition folders give their column, whether the table or its files are named', async () => {
    const space = workspace();
    space.write('', 'day=1/_SUCCESS');
    space.write('', 'day=1/shop=a/.part-0.parquet.crc');
    const files = [
      space.write(part('parquet', '1'), "day=1/shop=l'%C3%AEle%2F2/part-0.snappy.parquet"),
      space.write(part('parquet', '2'), 'day=1/shop=__HIVE_DEFAULT_PARTITION__/part-0.parquet'),
      space.write(part('ndjson', '3'), 'day=1/shop=a;b/part-0.ndjson'),
    ];
    const store = { store: space.store };
    expect(await integrate({ ...store, date: date(1), sources: [space.path('day=1')] }, control)).toMatchObject({
      warnings: [],
    });
    expect(await rowsAt(space, 1)).toEqual([
      { id: '1', shop: "l'île/2" },
      { id: '2', shop: null },
      { id: '3', shop: 'a;b' },
    ]);
    expect(await integrate({ ...store, date: date(2), sources: files }, control)).toMatchObject(UNCHANGED);
  });

  test('a column that CSV files’ folders name is not lost in silence', async () => {
    const space = workspace();
    const sources = ['a', 'b'].map((shop) => space.write(`id\n${shop}\n`, `shop=${shop}/part.csv`));
    const run = integrate({ store: space.store, date: date(1), sources }, control);
    await expect(run).rejects.toThrow(/give it the column shop/);
  });

  test('backfill knows the extensions, and passes over descriptions and other forms of a file', async () => {
    const space = workspace();
    const files = {
      '2025-01-01.csv': CSV,
      '2025-01-01.parquet': PARQUET,
      'about-2025-01-01.json': '{"licence":"free"}',
      '2025-01-02.csv.zst': ZSTD,
      '2025-01-03.jsonl.gz': gzipSync(NDJSON),
      '2025-01-04.json': NDJSON,
      '2025-01-05/part-0.parquet': inFormat('parquet', COLUMNS, ROWS.slice(0, 1)),
      '2025-01-05/part-1.parquet': inFormat('parquet', COLUMNS, []),
      '2025-01-05/part-2.parquet': inFormat('parquet', COLUMNS, ROWS.slice(1)),
      '2025-01-05/README': 'Three parts.',
    };
    for (const [name, content] of Object.entries(files)) space.write(content, `dumps/${name}`);
    const { days, warnings } = await backfill({ store: space.store, folder: space.path('dumps') }, control);
    expect(days).toMatchObject([{ inserts: 3 }, UNCHANGED, UNCHANGED, UNCHANGED, UNCHANGED]);
    expect(warnings[0]).toMatch(/Not read.*2025-01-01.parquet, about-2025-01-01.json/);
    expect(warnings).toContainEqual(expect.stringMatching(/Not read.*README/));
  });
});
