import { readFileSync } from 'node:fs';
import { beforeAll, describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { sql } from '#query';
import { balise, baliseJson } from '../support/cli';
import { add, control, rowsAt } from '../support/engine';
import { inFormat } from '../support/formats';
import { canonical, readParquet } from '../support/oracle';
import { randomDays, randomSettings, SEED } from '../support/random-days';
import { date, workspace } from '../support/workspace';

async function recordsOf(store: string, query: string, options = {}) {
  const { columns, rows } = await sql({ store, query, ...options }, control);
  return rows.map((row) => Object.fromEntries(columns.map((name, i) => [name, row[i] as string | null])));
}

test('versions equals recompute on every day, through corrections, repeated keys and a change of key', async () => {
  await fc.assert(
    fc.asyncProperty(randomDays(), randomSettings, randomSettings, fc.nat(4), async (days, first, later, turn) => {
      const space = workspace();
      for (const [i, { csv }] of days.entries())
        await add(space, i + 1, csv, {
          ...(i === 0 ? first : i === turn ? { ...later, rekey: true } : {}),
          allowShrink: true,
        });
      await add(space, 1 + (turn % days.length), days.at(-1)!.csv, { replace: true, allowShrink: true });

      const versions = (await recordsOf(space.store, 'FROM versions')).map(({ valid_from, valid_to, ...row }) => ({
        from: valid_from!,
        to: valid_to,
        row,
      }));
      for (const day of days.map((_, i) => i + 1)) {
        const valid = versions.filter(({ from, to }) => from <= date(day) && date(day) < (to ?? '9'));
        expect(canonical(valid.map(({ row }) => row))).toEqual(canonical(await rowsAt(space, day)));
      }
      // A version ends only on a day that lacks its row.
      const starts = new Set(versions.map(({ from, row }) => JSON.stringify([from, row])));
      expect(versions.filter(({ to, row }) => starts.has(JSON.stringify([to, row])))).toEqual([]);
    }),
    { seed: SEED, numRuns: Number(process.env.BALISE_TEST_TABLES ?? 10), endOnFailure: true },
  );
});

describe('sql', () => {
  const space = workspace();
  const { store } = space;
  const JOIN = `
    SELECT c.name, v.street FROM customers c
    JOIN versions v ON v.id = c.id AND v.valid_from <= c.signed AND (v.valid_to IS NULL OR c.signed < v.valid_to)
    ORDER BY ALL; -- as it was when they signed`;
  beforeAll(async () => {
    await add(space, 1, 'id,street,valid_to\n01,Old,x\n02,Other,x\n');
    await add(space, 3, 'id,street,valid_to\n01,New,x\n');
  });

  test('gives each version its days, as of --date', async () => {
    const spans = (options = {}) =>
      sql(
        { store, query: 'SELECT street, _valid_to, valid_from, valid_to FROM versions ORDER BY ALL', ...options },
        control,
      );
    expect((await spans()).rows).toEqual([
      ['New', 'x', date(3), null],
      ['Old', 'x', date(1), date(3)],
      ['Other', 'x', date(1), date(3)],
    ]);
    expect((await spans({ date: date(2) })).rows).toEqual([
      ['Old', 'x', date(1), null],
      ['Other', 'x', date(1), null],
    ]);
  });

  test('joins a file as people save it, at a point in time, and writes the answer', async () => {
    const customers = space.write(
      Buffer.from(
        'Our customers\r\nid;name;signed\r\n01;Zo\xe9;2025-01-02\r\n01;Max;2025-01-03\r\n02;Gone;2025-01-04\r\n',
        'latin1',
      ),
    );
    const expected = [
      { name: 'Max', street: 'New' },
      { name: 'Zoé', street: 'Old' },
    ];
    const run = (out: string) =>
      baliseJson(['sql', JOIN, '--attach', `customers=${customers}`, '--out', space.path(out), '--store', store]);
    expect(await run('out/joined.parquet')).toMatchObject({
      written: 2,
      columns: ['name', 'street'],
      warnings: [expect.stringMatching(/Windows-1252/), expect.stringContaining('flags follow its name')],
    });
    expect(await readParquet(space.path('out'))).toEqual(expected);
    await sql({ store, query: JOIN, attach: `customers=${customers}`, output: space.path('joined.csv') }, control);
    expect(readFileSync(space.path('joined.csv'), 'utf8')).toBe('name;street\nMax;New\nZoé;Old\n');
  });

  test('applies the profile’s types to every view on request, and counts what does not fit', async () => {
    const typed = workspace();
    await add(typed, 1, 'id,day,price\n01,2025-01-01,1.50\n02,2025-01-01,free\n', {
      profile: { types: { day: 'date', price: 'decimal(6,2)' } },
    });
    for (const [view, day] of [
      ['snapshot', 'day'],
      ['changes', '_day'],
      ['versions', 'day'],
    ]) {
      expect(
        await sql(
          { store: typed.store, query: `SELECT id, year(${day}), price FROM ${view} ORDER BY 1`, typed: true },
          control,
        ),
      ).toMatchObject({
        rows: [
          ['01', 2025, 1.5],
          ['02', 2025, null],
        ],
        warnings: [expect.stringMatching(/1 value of price .*"free"/)],
      });
    }
  });

  test('attaches Parquet, and still reads and writes no other file', async () => {
    const [attach, other] = [`c=${space.write(inFormat('parquet', ['id'], [{ id: '01' }]))}`, space.write('id\n1\n')];
    expect(await recordsOf(store, 'SELECT street FROM c JOIN snapshot USING (id)', { attach })).toEqual([
      { street: 'New' },
    ]);
    for (const query of [`FROM '${other}'`, `SELECT 1)) TO '${other}' --`])
      await expect(sql({ store, query, attach, output: space.path('x.csv') }, control)).rejects.toMatchObject({
        code: 'BAD_QUERY',
      });
    await expect(sql({ store, query: 'SELECT 1', attach: `c=${other}`, output: other }, control)).rejects.toMatchObject(
      { code: 'OUTPUT_REFUSED' },
    );
    await expect(sql({ store, query: 'SELECT 1', attach: `snapshot=${other}` }, control)).rejects.toMatchObject({
      code: 'USAGE',
    });
  });

  test('warns, as every command does, of a repeated flag whose first value is dropped', async () => {
    const { stderr } = await balise([
      'sql',
      'SELECT 1',
      '--date',
      date(1),
      '--date',
      date(3),
      '--store',
      'other',
      '--store',
      store,
    ]);
    expect(stderr.match(/--\w+(?= takes one value)/g)).toEqual(['--store', '--date']);
  });
});
