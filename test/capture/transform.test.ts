import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from '@jest/globals';
import { integrate } from '#capture';
import { diff, rejects, sql } from '#query';
import { verify } from '#upkeep';
import { add, control, digestOf, exactRowsAt, rowsAt } from '../support/engine';
import { inFormat } from '../support/formats';
import { canonical, query } from '../support/oracle';
import { date, filesUnder, workspace } from '../support/workspace';

const COLUMNS = ['note', 'id', 'email', 'price'];
const ROWS = Array.from({ length: 40 }, (_, i) => ({
  note: i % 3 === 0 ? null : `a,"${i}"\r\nb`,
  id: `k${i}`,
  email: `secret${i}@example.org`,
  price: `${i}.126`,
}));
const csvOf = (rows: typeof ROWS) =>
  [
    COLUMNS,
    ...rows.map((row) => COLUMNS.map((name) => (row[name] === null ? '' : `"${row[name].replaceAll('"', '""')}"`))),
  ]
    .map((cells) => `${cells.join()}\n`)
    .join('');
const MASK = `SELECT * REPLACE (left(md5(email), 4) AS email, round(price::DOUBLE, 1) AS price), note || '!' AS loud FROM dump WHERE price::DOUBLE >= 10;`;
const against = (space, content: string | Buffer, day?: number) =>
  verify({ store: space.store, against: space.write(content), date: day && date(day) }, control);

describe('a transform', () => {
  test('filters, derives, rounds and masks, alike in every format and however the work is cut', async () => {
    const digests = new Set();
    for (const content of [
      csvOf(ROWS),
      gzipSync(csvOf(ROWS)),
      inFormat('parquet', COLUMNS, ROWS),
      inFormat('ndjson', COLUMNS, ROWS),
    ])
      for (const chunkBytes of [700, undefined]) {
        const space = workspace();
        expect(await add(space, 1, content, { transform: MASK, chunkBytes })).toMatchObject({ rows: 30 });
        digests.add(await digestOf(space.store));
        if (chunkBytes) continue;
        expect(await against(space, content)).toMatchObject({ problems: [] });
        expect((await rowsAt(space, 1))[0]).toEqual({
          note: 'a,"10"\r\nb',
          id: 'k10',
          email: expect.stringMatching(/^[\da-f]{4}$/),
          price: '10.1',
          loud: 'a,"10"\r\nb!',
        });
      }
    expect(digests.size).toBe(1);
  });

  test('stays with its day, for a rerun and for verify, once a later day has another', async () => {
    const space = workspace();
    await add(space, 1, csvOf(ROWS), { transform: `@${space.write(`\ufeff-- Prices\n${MASK}\n`, 'mask.sql')}` });
    space.write('SELECT nonsense', 'mask.sql');
    expect(await add(space, 2, csvOf(ROWS.map((row) => ({ ...row, price: `${row.price}9` }))))).toMatchObject({
      updates: 0,
    });
    expect(await add(space, 3, csvOf(ROWS), { transform: false })).toMatchObject({ inserts: 10, updates: 30 });
    expect(await add(space, 1, csvOf(ROWS))).toMatchObject({ status: 'already-stored' });
    expect(await against(space, csvOf(ROWS), 1)).toMatchObject({ ok: true });
    expect(await against(space, csvOf(ROWS.with(20, { ...ROWS[20], price: '99' })), 1)).toMatchObject({ ok: false });
  });

  test('leaves nothing that it masks in the store, though a line is bad, and that line is no delete', async () => {
    const space = workspace();
    await add(space, 1, csvOf(ROWS), { transform: MASK });
    const broken = csvOf(ROWS).replace('"12.126"', '"12.126",more');
    expect(await add(space, 2, broken, { maxBadRows: 1 })).toMatchObject({
      deletes: 0,
      kept: 1,
      rejected: 1,
    });
    expect((await rejects({ store: space.store, date: date(2) })).rejects).toMatchObject([{ line: 22, text: '' }]);
    for (const name of filesUnder(space.store)) {
      const path = space.path('bal.db', name);
      expect(
        name.endsWith('.parquet')
          ? JSON.stringify(await query(`FROM read_parquet('${path}')`), (_, value) =>
              typeof value === 'bigint' ? 0 : value,
            )
          : readFileSync(path, 'latin1'),
      ).not.toContain('secret');
    }
  });

  test('may compute the key, and then allows no bad line unasked, and no row without a key', async () => {
    const [space, transform] = [workspace(), "SELECT shop || '-' || sku AS id, n FROM dump"];
    const dump = `shop,sku,n\n${Array.from({ length: 2000 }, (_, i) => `s,${i},1\n`).join('')}`;
    await add(space, 1, dump, { transform });
    await expect(add(space, 2, dump.replace('s,7,1', 's,7,1,2'))).rejects.toMatchObject({ code: 'TOO_MANY_BAD_ROWS' });
    await expect(add(space, 2, dump.replace('s,7,1', ',7,1'))).rejects.toMatchObject({
      code: 'KEY_MISSING',
      message: expect.stringContaining('"n":"1"'),
    });
  });

  test('sees a column that only a late line of NDJSON has, the renamed names, and no ignored column', async () => {
    const lines = `${'{"ref":"1","pad":"x"}\n'.repeat(20_000)}{"ref":"2","late":"y"}\n`;
    const space = workspace();
    await add(space, 1, lines, { transform: 'FROM dump WHERE late IS NOT NULL', rename: ['ref=id'], ignore: ['pad'] });
    expect(await rowsAt(space, 1)).toEqual([{ id: '2', late: 'y' }]);
  });

  test('that leaves no row is refused by the guard', async () => {
    const space = workspace();
    await add(space, 1, csvOf(ROWS));
    await expect(add(space, 2, csvOf(ROWS), { transform: "FROM dump WHERE id = ''" })).rejects.toMatchObject({
      code: 'NO_ROWS',
    });
    expect(await add(space, 2, 'id,email\n', { transform: 'FROM dump', allowShrink: true })).toMatchObject({
      deletes: 40,
    });
  });

  test('applies to a change-only file, unless it filters', async () => {
    const space = workspace();
    await add(space, 1, 'id,v\n1,a\n2,b\n', { transform: 'SELECT * REPLACE (upper(v) AS v) FROM dump' });
    const [changed, delta] = ['id,v,op\n1,c,U\n2,,DELETE\n', { delta: true, opColumn: 'op' }];
    await expect(add(space, 2, changed, { ...delta, transform: "FROM dump WHERE v <> 'c'" })).rejects.toMatchObject({
      code: 'USAGE',
    });
    await add(space, 2, changed, delta);
    expect(await rowsAt(space, 2)).toEqual([{ id: '1', v: 'C' }]);
    expect(await against(space, changed)).toMatchObject({ problems: [] });
  });

  test.each([
    ['SELECT id, count(*) AS n FROM dump GROUP BY id', /other rows/],
    ['SELECT max(id) AS id FROM dump', /an aggregate.*other rows/],
    ['SELECT *, row_number() OVER () AS n FROM dump', /a window/],
    ['SELECT DISTINCT * FROM dump', /DISTINCT/],
    ['FROM dump LIMIT 1', /LIMIT/],
    ['FROM dump a JOIN dump b USING (id)', /a join/],
    ['FROM dump WHERE id IN (SELECT id FROM dump)', /other rows/],
    ['FROM dump UNION ALL FROM dump', /other rows/],
    ['WITH dump AS (SELECT 1 AS id) FROM dump', /subquery/],
    ["FROM 'other.csv'", /a file/],
    ["FROM read_text('other.csv')", /a file/],
    ['SELECT *, rowid AS n FROM dump', /cut into tasks/],
    ['SELECT *, current_date AS d FROM dump', /the clock/],
    ['SELECT *, localtimestamp AS d FROM dump', /the clock/],
    ["FROM dump WHERE v::DATE > ago(INTERVAL '1 day')", /the clock/],
    ['SELECT id, age(v::TIMESTAMP) AS a FROM dump', /the clock/],
    ['FROM dump WHERE random() < 0.5', /chance/],
    ['SELECT id, list_transform([1], lambda x: uuid()) AS u FROM dump', /chance/],
    ['FROM dump USING SAMPLE 10%', /chance/],
    ['FROM dump TABLESAMPLE 10%', /chance/],
    ["SELECT id, current_setting('threads') AS t FROM dump", /the machine/],
    ['SELECT id, unnest([1, 2]) AS n FROM dump', /several rows/],
    ['FROM dump; FROM dump', /2 statements/],
    ["COPY dump TO 'out.csv'", /cannot be run/],
    ['SELECT id, upper(v) FROM dump', /no name/],
    ['SELECT id, missing FROM dump', /missing/],
    ['SELECT id, v::INTEGER AS v FROM dump', /fails on a row.*its column v: Conversion Error/],
    ["SELECT id, repeat('x', 20000000) AS v FROM dump", /over 8 MiB/],
  ])('%s is refused, saying why', async (transform, why) => {
    await expect(add(workspace(), 1, 'id,v\n1,a\n', { transform })).rejects.toMatchObject({
      code: 'BAD_QUERY',
      message: expect.stringMatching(why),
    });
  });
});

describe("--key '*'", () => {
  const long = 'x'.repeat(5000);

  test('does not take the table’s first lines for titles, though the later ones are wider', async () => {
    await expect(add(workspace(), 1, 'name\na\nb,note\nc,other\n', { key: ['*'] })).rejects.toMatchObject({
      code: 'AMBIGUOUS',
    });
    expect(await add(workspace(), 1, 'Title\nSubtitle\n\nname,n\nc,1\n', { key: ['*'] })).toMatchObject({ rows: 1 });
  });

  test('keeps identical rows and long ones, and gives back just the dump’s columns', async () => {
    const [space, dump] = [workspace(), `a,b\n,1\nx,1\nx,1\n${long},2\nx1,\n`];
    expect(await add(space, 1, dump, { key: ['*'] })).toMatchObject({ rows: 5, rejected: 0 });
    const rows = [
      [null, '1'],
      ['x', '1'],
      ['x', '1'],
      [long, '2'],
      ['x1', null],
    ].map(([a, b]) => ({ a, b }));
    expect(canonical(await rowsAt(space, 1))).toEqual(canonical(rows));
    expect(Object.keys((await exactRowsAt(space, 1))[0])).toEqual(['a', 'b']);
    expect(await against(space, dump)).toMatchObject({ problems: [] });

    const next = `B,a,new\n1,,\n1,x,\n3,${long},\n,x1,\n`;
    expect(await add(space, 2, next)).toMatchObject({ rows: 4, inserts: 1, updates: 1, deletes: 1 });
    expect(await diff({ before: space.write(dump), after: space.write(next), key: ['*'] }, control)).toMatchObject({
      inserts: 1,
      updates: 1,
      deletes: 1,
    });
    expect(
      (await sql({ store: space.store, query: 'SELECT count(*) FROM versions WHERE valid_to IS NULL' }, control)).rows,
    ).toEqual([[4]]);
  });

  test('is named when a file has no key, and refuses what would lose copies', async () => {
    const space = workspace();
    const options = { store: space.store, date: date(1), sources: [space.write('a,b\n1,x\n2,y\n')] };
    await expect(integrate(options, control)).rejects.toMatchObject({ hint: expect.stringContaining("--key '*'") });
    await expect(integrate({ ...options, key: ['*'], duplicates: 'first' }, control)).rejects.toMatchObject({
      code: 'USAGE',
    });
  });
});
