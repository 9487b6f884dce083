import { execFileSync } from 'node:child_process';
import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from '@jest/globals';
import { integrate } from '#capture';
import { diff, rejects, sql } from '#query';
import { verify } from '#upkeep';
import { add, control, digestOf, exactRowsAt, rowsAt } from '../support/engine';
import { inFormat } from '../support/formats';
import { canonical, query } from '../support/oracle';
import { describeWith, program } from '../support/servers';
import { date, ROOT, workspace, type Workspace } from '../support/workspace';

const problemsAgainst = async ({ store }: Workspace, against: string) =>
  (await verify({ store, against }, control)).problems;

const codesOf = ({ findings }: { findings: readonly { code: string }[] }) => findings.map(({ code }) => code);

describe.each(['ndjson', 'parquet'] as const)('in %s', (format) => {
  const rows = [
    { id: 'id', name: 'name' },
    { id: 'name', name: 'id' },
    { id: ' ', name: null },
    { id: '\ufeffa', name: 'marked' },
    { id: 'a', name: 'plain\r' },
    { id: '\x1a', name: '\x1a' },
    { id: '# note', name: '"' },
    { id: 'Total', name: '42' },
  ];

  test('every row is stored as it is, whatever it would be taken for in CSV', async () => {
    const [space, content] = [workspace(), inFormat(format, ['id', 'name'], rows)];
    expect(await add(space, 1, content)).toMatchObject({ rows: rows.length, rejected: 0, warnings: [] });
    expect(canonical(await exactRowsAt(space, 1))).toEqual(canonical(rows));
    expect(await problemsAgainst(space, space.write(content))).toEqual([]);
  });

  test.each(rows)('verify --against notices a day that lacks the row %j', async (row) => {
    const space = workspace();
    await add(
      space,
      1,
      inFormat(
        format,
        ['id', 'name'],
        rows.filter((each) => each !== row),
      ),
    );
    expect(await problemsAgainst(space, space.write(inFormat(format, ['id', 'name'], rows)))).toEqual([
      expect.stringMatching(/differs .* in 1 key/),
    ]);
  });

  test('a row with no key is set aside under its own number, whatever the values above it hold', async () => {
    const space = workspace();
    const content = inFormat(
      format,
      ['id', 'name'],
      [
        { id: 'a', name: '\r\n\r' },
        { id: null, name: null },
        { id: 'b', name: 'x' },
      ],
    );
    await add(space, 1, content, { maxBadRows: 1, chunkBytes: 20 });
    expect((await rejects({ store: space.store, date: date(1) })).rejects).toMatchObject([
      { line: 2, reason: 'an empty key' },
    ]);
    expect(await problemsAgainst(space, space.write(content))).toEqual([]);
  });

  test('a row of over 16 MiB is refused', async () => {
    const content = inFormat(
      format,
      ['id', 'name'],
      [
        { id: 'a', name: 'x' },
        { id: 'b', name: 'y'.repeat(17 << 20) },
      ],
    );
    await expect(add(workspace(), 1, content)).rejects.toMatchObject({ code: 'LIMIT_EXCEEDED' });
  });

  test('an attached folder has the columns of its partitions', async () => {
    const space = workspace();
    await add(space, 1, 'id\n1\n');
    for (const [id, shop] of ["l'A", '__HIVE_DEFAULT_PARTITION__'].entries())
      space.write(inFormat(format, ['id'], [{ id: `${id}` }]), `parts/shop=${shop}/p.${format}`);
    space.write(inFormat(format, ['id', 'Shop'], [{ id: '2', Shop: 'own' }]), `parts/shop=B/p.${format}`);
    const asked = { query: 'SELECT id, shop FROM c ORDER BY id', attach: `c=${space.path('parts')}` };
    expect((await sql({ store: space.store, ...asked }, control)).rows).toEqual([
      ['0', "l'A"],
      ['1', null],
      ['2', 'own'],
    ]);
  });

  test('two columns that differ only in case are both named', async () => {
    const content = inFormat(format, ['id', 'tagname', 'tagName'], [{ id: '1', tagname: 'a', tagName: 'b' }]);
    await expect(add(workspace(), 1, content)).rejects.toMatchObject({
      code: 'BAD_HEADER',
      message: expect.stringMatching(/names the column "tagname", and also "tagName"/),
    });
  });
});

test('an object’s members have no order, at any depth', async () => {
  const space = workspace();
  await add(space, 1, '{"id":1,"t":{"a":1,"b":[{"x":1.0,"y":"\\u00e9"}],"10":0,"2":0}}\n', { asIs: ['one-row'] });
  const reordered = '{"id":1,"t":{ "2":0, "b":[{"y":"é", "x":1.0}],"10":0,"a":1}}\n';
  expect(await add(space, 2, reordered)).toMatchObject({ updates: 0 });
  expect(await rowsAt(space, 2)).toEqual([{ id: '1', t: '{"10":0,"2":0,"a":1,"b":[{"x":1.0,"y":"é"}]}' }]);
  expect(await problemsAgainst(space, space.write(reordered))).toEqual([]);
  expect(await add(space, 3, '{"id":1,"t":{"a":1,"b":[{"x":1.00,"y":"é"}],"10":0,"2":0}}\n')).toMatchObject({
    updates: 1,
  });
});

test.each([
  ['café', String.raw`{"id":"caf\u00e9","v":oops}`],
  ['a/"b', String.raw`{"\u0069d": "a\/\"b", "v": }`],
  ['k', '{"t":{"id":"other"},"id":"k",}'],
  ['k', "{'id': 'k', 'v': None}"],
  ['k', '"v":1,"id":"k"}'],
  ['7', '{id: 7}'],
])('the row %s is kept when its line is %s, in a partition too', async (id, line) => {
  const space = workspace();
  const good = ['x', 'y', 'z'].map((each) => `{"id":"${each}"}\n`).join('');
  const run = (day: number, last: string) => {
    space.write(`${good}${last}\n`, `day-${day}/shop=A/p.ndjson`);
    const options = { key: ['shop', 'id'], maxBadRows: 1, sources: [space.path(`day-${day}`)] };
    return integrate({ store: space.store, date: date(day), ...options }, control);
  };
  await run(1, JSON.stringify({ id }));
  expect(await run(2, line)).toMatchObject({ rejected: 1, kept: 1, deletes: 0 });
});

test.each([
  ['one word', 'a'],
  ['escaped quotes', '\\"'],
])('a row is kept when its line stops within megabytes of %s', async (_, piece) => {
  const [space, good] = [workspace(), '{"id":"x"}\n{"id":"y"}\n'];
  await add(space, 1, `${good}{"id":"k"}\n`);
  const content = `${good}{"id":"k","v":"${piece.repeat(2 << 20)}\n${good}`;
  expect(await add(space, 2, content, { maxBadRows: 1 })).toMatchObject({ rejected: 1, kept: 1, deletes: 0 });
});

test.each(['// exported today', '# note', '```jsonl'])(
  'NDJSON under the line %s is not taken for CSV',
  async (first) => {
    const content = `${first}\n{"id":1}\n{"id":2}\n{"id":3}\n`;
    await expect(add(workspace(), 1, content)).rejects.toThrow(/line 1 .* not a JSON object/);
    expect(await add(workspace(), 1, content, { maxBadRows: 1 })).toMatchObject({ rows: 3, rejected: 1 });
  },
);

test('verify takes a column named __proto__, and refuses a value that is too deep for it', async () => {
  const [space, content] = [workspace(), `{"id":1,"__proto__":${'['.repeat(20_000)}${']'.repeat(20_000)}}\n`];
  await add(space, 1, content);
  expect((await verify({ store: space.store }, control)).problems).toEqual([]);
  await expect(problemsAgainst(space, space.write(content))).rejects.toMatchObject({ code: 'LIMIT_EXCEEDED' });
});

test('sql rounds no decimal', async () => {
  const space = workspace();
  await add(space, 1, 'id\n1\n');
  const { rows } = await sql({ store: space.store, query: 'SELECT 1.25, [1234567890123456.78]' }, control);
  expect(rows).toEqual([[1.25, ['1234567890123456.78']]]);
});

test('NaN and Infinity, as Python writes them, are values', async () => {
  const [space, content] = [workspace(), '{"id":1,"w":-Infinity}\n{"id":2,"w":NaN}\n{"id":3,"w":[NaN, Infinity]}\n'];
  await add(space, 1, content);
  expect((await rowsAt(space, 1)).map(({ w }) => w)).toEqual(['-Infinity', 'NaN', '[NaN,Infinity]']);
  expect(await problemsAgainst(space, space.write(content))).toEqual([]);
});

test('a key that first comes far down is a column, for the key, the groups and an attached file too', async () => {
  const space = workspace();
  const lines = Array.from({ length: 30_000 }, (_, i) => `{"id":${i},"v":"some text"}\n`);
  const content = `${lines.join('')}{"id":0,"part":"b","late":"x"}\n`;
  expect(await add(space, 1, content, { chunkBytes: 100_000 })).toMatchObject({ rows: 30_000, duplicates: 1 });
  const options = { key: ['id', 'part'], rekey: true, groupBy: ['late'] };
  expect(await add(space, 2, content, options)).toMatchObject({ rows: 30_001, duplicates: 0 });
  expect(await problemsAgainst(space, space.write(content))).toEqual([]);
  const attach = `c=${space.write(content)}`;
  expect((await sql({ store: space.store, query: 'SELECT max(late) FROM c', attach }, control)).rows).toEqual([['x']]);
  await expect(
    add(space, 3, `${lines.join('')}{"id":1,"op":"DELETE"}\n`, { delta: true, key: ['id', 'part'] }),
  ).rejects.toMatchObject({
    code: expect.stringMatching(/BAD_HEADER|KEY_MISSING/),
  });
});

test.each(['nested.ndjson', 'types.parquet', 'spark.parquet', 'wide-25.parquet'])(
  'a store that version 0.2.0 made of %s keeps its rules, until asked for the new',
  async (name) => {
    const [space, folder] = [workspace(), join(ROOT, 'test/fixtures/value-rules-1')];
    cpSync(join(folder, `${name}.db`), space.store, { recursive: true });
    const run = (day: number, options = {}) =>
      integrate({ store: space.store, date: date(day), sources: [join(folder, name)], ...options }, control);
    expect(await problemsAgainst(space, join(folder, name))).toEqual([]);
    for (const day of [2, 3]) {
      const result = await run(day);
      expect([result.updates, codesOf(result)]).toEqual([0, ['old-value-rules', 'same-content']]);
    }
    if (name.startsWith('wide')) await expect(run(4, { valueRules: 2 })).rejects.toThrow(/The column sum /);
    else expect([(await run(4, { valueRules: 2 })).updates, codesOf(await run(5))]).toEqual([1, ['same-content']]);
  },
);

describeWith('deltalake')('Parquet from pyarrow', () => {
  const written = workspace();
  const file = (name: string) => written.path(`${name}.parquet`);
  const store = (space: Workspace, name: string, options = {}) =>
    integrate({ store: space.store, date: date(1), sources: [file(name)], ...options }, control);
  beforeAll(() => execFileSync(program('deltalake'), ['-I', join(ROOT, 'test/support/write-parquet.py'), written.dir]));

  test.each([
    [
      'types',
      {
        decimal: '123456789012345678901234567890123456.25',
        fraction: '-0.00005',
        bytes: 'a\\xFF\\x5C\\x22\\x27',
        escaped: 'a\\x5CxFF',
        text: 'é',
        signed: 'nan',
        json: '{ "b": 1, "a": 2 }',
        unsigned: '18446744073709551615',
        float: '0.1',
        nanos: '2025-01-02 03:04:05.123456789',
        zoned: '2025-01-02 03:04:05.123456789+00',
        time: '03:04:05.123456789',
        nothing: null,
        struct: '{"2":[{"y":null,"z":1}],"a":"é\\"\\n","b":9223372036854775807}',
        map: '{"a":2,"z":1}',
      },
    ],
    ['spark', { at: '2025-01-02 03:04:05.123456789' }],
    ['spark-nested', { at: '[{"t":"2025-01-02 03:04:05.123456789"},null]' }],
    ['spark-far', { at: '9999-12-31 00:00:00' }],
    ['numbers', { id: '0' }],
  ])('%s: every digit is stored, and the second reader agrees', async (name, row) => {
    const space = workspace();
    await store(space, name);
    expect((await rowsAt(space, 1))[0]).toMatchObject(row);
    expect(await problemsAgainst(space, file(name))).toEqual([]);
  });

  test('a decimal that would be rounded is refused by name, by every reader, unless it is ignored', async () => {
    const space = workspace();
    const refusal = { code: 'SOURCE_UNREADABLE', message: expect.stringMatching(/column sum .* over 38 digits/) };
    await expect(store(space, 'wide-25')).rejects.toMatchObject(refusal);
    await expect(diff({ before: file('wide-25'), after: file('wide-26') }, control)).rejects.toMatchObject(refusal);
    expect(await store(space, 'wide-25', { ignore: ['sum'] })).toMatchObject({ rows: 1 });
    expect(await problemsAgainst(space, file('wide-26'))).toEqual([]);
    await expect(
      sql({ store: space.store, query: 'FROM c', attach: `c=${file('wide-25')}` }, control),
    ).rejects.toMatchObject(refusal);
  });

  test.each([
    ['split', /written in a way that Balise does not read, in sum: .*BYTE_STREAM_SPLIT/],
    ['bad-text', /in the column name, its text is not UTF-8/],
  ])('%s is refused with its true cause', async (name, message) => {
    await expect(store(workspace(), name)).rejects.toMatchObject({
      code: 'SOURCE_UNREADABLE',
      message: expect.stringMatching(message),
    });
  });

  test('a column that cannot be read is left out by --ignore, for the second reader too', async () => {
    const space = workspace();
    await store(space, 'split', { ignore: ['sum'] });
    expect(await problemsAgainst(space, file('split'))).toEqual([]);
  });

  test('every layout of pages gives the rows that DuckDB reads, however it is cut into chunks', async () => {
    const first = workspace();
    await store(first, 'pages-none');
    const expected = await query(`SELECT nullif(COLUMNS(*)::VARCHAR, '') AS '\\0' FROM '${file('pages-none')}'`);
    expect(canonical(await rowsAt(first, 1))).toEqual(canonical(expected));
    const names = readdirSync(written.dir).filter((name) => name.startsWith('pages-'));
    expect(names).toHaveLength(14);
    for (const [i, name] of names.entries()) {
      const space = workspace();
      await store(space, name.replace('.parquet', ''), { chunkBytes: i % 3 === 0 ? undefined : 9000 + i });
      expect([name, await digestOf(space.store)]).toEqual([name, await digestOf(first.store)]);
    }
  });

  test('a page that fails its checksum is refused', async () => {
    const bytes = readFileSync(file('pages-none-v2'));
    bytes[bytes.indexOf('k03000') + 1] ^= 8;
    await expect(add(workspace(), 1, bytes)).rejects.toThrow(/in the column id, a page fails its checksum/);
  });
});
