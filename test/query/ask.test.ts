import { cpSync, existsSync, readFileSync, rmSync } from 'node:fs';
import { beforeAll, describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { changes, diff, history, listChanges, recompute, report, sql } from '#query';
import { Store } from '#store';
import { balise, baliseError } from '../support/cli';
import { add, control } from '../support/engine';
import { canonical, parseCsv, query, readParquet, tableOf, type Row } from '../support/oracle';
import { randomDays, randomSettings, SEED } from '../support/random-days';
import { date, snapshot, workspace } from '../support/workspace';

test('in random histories, changes between any two dates is the diff of their dumps, and history is the oracle’s', async () => {
  const property = fc.asyncProperty(randomDays(4), randomSettings, async (days, settings) => {
    const { store, path, ...space } = workspace();
    for (const [i, { csv }] of days.entries()) {
      await add({ store, path, ...space }, i + 1, csv, { ...settings, allowShrink: true });
      await recompute({ store, date: date(i + 1), output: path(date(i + 1)) }, control);
    }
    for (const [from, to] of days.flatMap((_, i) => days.map((_, j) => [date(i + 1), date(j + 1)]))) {
      const { inserts, updates, deletes, changedColumns } = await diff(
        { before: path(from), after: path(to), output: path('diff') },
        control,
      );
      expect(await changes({ store, from, to, output: path('net.csv') }, control)).toEqual(
        expect.objectContaining({ inserts, updates, deletes, changedColumns }),
      );
      const written = (rows: Row[]) =>
        canonical(
          rows.map((row) => ({
            ...row,
            previous: row.previous && canonical([JSON.parse(row.previous)].flat()).join(),
          })),
        );
      expect(written(await parseCsv(readFileSync(path('net.csv'), 'utf8')))).toEqual(
        written(await readParquet(path('diff'))),
      );
    }

    const tables = days.map(({ rows }) => tableOf(rows, settings.key, settings.duplicates));
    for (const id of new Set(tables.flatMap((table) => [...table.keys()]))) {
      const expected = tables.flatMap((table, i) => {
        const [was, is] = [tables[i - 1]?.get(id), table.get(id)].map((rows) => rows && canonical(rows));
        return was?.join() === is?.join()
          ? []
          : {
              date: date(i + 1),
              operation: !was ? 'INSERT' : is ? 'UPDATE' : 'DELETE',
              rows: is ?? was,
              old: is && was,
            };
      });
      const { events } = await history({ store, key: JSON.parse(id).map((value: string | null) => value ?? '') });
      const told = events.map(({ date, operation, row, rows = [row], previous }) => {
        return {
          date,
          operation,
          rows: canonical([...rows]),
          old: previous ? canonical(Array.isArray(previous) ? previous : [{ ...row, ...previous }]) : undefined,
        };
      });
      expect(told).toEqual(expected);
    }
  });
  await fc.assert(property, { seed: SEED, numRuns: 15, endOnFailure: true });
});

describe('a store of addresses', () => {
  const space = workspace();
  const { store } = space;
  const ID = '11111111-2222-4333-8444-555555555555';
  const day = (...rows: string[]) => `uid_adresse;cle_interop;commune_insee;voie_nom;long;lat\n${rows.join('\n')}\n`;
  const [still, odd] = [';29001_a_1;29001;Rue;-4;48', ';2a004_a_1;2A004;=1+1;8;42'];
  const span = { store, from: date(1), to: date(4) };

  beforeAll(async () => {
    await add(space, 1, day(still, odd, ` @a:${ID} @v:x;29002_b_1;29002;Quai;-4;48`));
    await add(space, 2, day(still.replace('Rue', 'Voie'), odd, ` @a:${ID} @v:x;29002_b_1;29002;Quai Neuf;-4;48`));
    await add(
      space,
      3,
      day(still, odd.replace(';42', ';42.001'), ` @a:${ID} @v:y;29001_c_1;29001;Quai Neuf;-4;48.0001`),
    );
    await add(
      space,
      4,
      day(still, odd.replace(';42', ';42.001'), ` @a:${ID} @v:y;29001_c_1;29001;<script>x</script>;-4;48.0001`),
    );
  });

  test('a row changed and changed back is no change, and a recoded address is paired', async () => {
    expect(await changes(span, control)).toMatchObject({
      inserts: 1,
      updates: 1,
      deletes: 1,
      recoded: 1,
      recodings: [{ id: ID, oldKey: '29002_b_1', newKey: '29001_c_1', metres: 11.12 }],
      departments: [
        { departement: '29', inserts: 1, updates: 0, deletes: 1 },
        { departement: '2A', updates: 1 },
      ],
      communes: [
        { commune: '29001', inserts: 1 },
        { commune: '29002', deletes: 1 },
        { commune: '2A004', updates: 1 },
      ],
    });
  });

  test.each([
    [{ department: '2a' }, [0, 1, 0, 0]],
    [{ commune: '29002' }, [0, 0, 1, 1]],
    [{ column: 'LAT' }, [1, 1, 1, 1]],
    [{ column: 'voie_nom' }, [1, 0, 1, 1]],
    [{ moved: 111 }, [0, 1, 0, 0]],
    [{ moved: 112 }, [0, 0, 0, 0]],
  ])('the filter %j', async (filter, [inserts, updates, deletes, recoded]) => {
    expect(await changes({ ...span, ...filter }, control)).toMatchObject({ inserts, updates, deletes, recoded });
  });

  test('changes are written in four formats, with values as text', async () => {
    const write = async (name: string, options = {}) =>
      readFileSync((await changes({ ...span, output: space.path(name), ...options }, control)).output!, 'utf8');
    const rows = await parseCsv(await write('a.csv'));
    expect(rows).toMatchObject([
      {
        operation: 'INSERT',
        voie_nom: '<script>x</script>',
        old_key: '29002_b_1',
        new_key: '29001_c_1',
        metres: '11.12',
      },
      { operation: 'DELETE', voie_nom: 'Quai' },
      { operation: 'UPDATE', voie_nom: '=1+1', previous: '{"lat":"42"}', metres: '111.2' },
    ]);
    await write('a.parquet');
    expect(await query(`FROM '${space.path('a.parquet')}'`)).toEqual(rows);
    const { features } = JSON.parse(await write('a.geojson'));
    expect(features).toMatchObject(
      rows.map((properties) => ({
        properties: { operation: properties.operation, voie_nom: properties.voie_nom, lat: Number(properties.lat) },
        geometry: { coordinates: [Number(properties.long), Number(properties.lat)] },
      })),
    );
    expect(
      (await write('a.ndjson'))
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line)),
    ).toMatchObject([{ oldKey: '29002_b_1' }, {}, { previous: { lat: '42' } }]);
    expect(await parseCsv(await write('safe.csv', { spreadsheetSafe: true }))).toMatchObject([
      { long: '-4' },
      {},
      { voie_nom: "'=1+1" },
    ]);
    expect(JSON.parse(await write('none.geojson', { moved: 1e6 })).features).toEqual([]);
  });

  test('pages of changes follow one another', async () => {
    const first = await listChanges({ ...span, limit: 2 });
    const second = await listChanges({ ...span, limit: 2, after: first.next! });
    expect([...first.changes, ...second.changes].map(({ key }) => key)).toEqual([
      '29001_c_1',
      '29002_b_1',
      '2a004_a_1',
    ]);
    expect(second.next).toBeNull();
  });

  test.each(['29002_b_1', '29001_c_1', ID])('history of %s follows the recoding', async (key) => {
    expect((await history({ store, key }, control)).events).toMatchObject([
      { date: date(1), operation: 'INSERT', key: '29002_b_1', previous: null },
      { date: date(2), operation: 'UPDATE', row: { voie_nom: 'Quai Neuf' }, previous: { voie_nom: 'Quai' } },
      { date: date(3), operation: 'DELETE', recodedTo: '29001_c_1' },
      { date: date(3), operation: 'INSERT', recodedFrom: '29002_b_1', metres: 11.12 },
      { date: date(4), operation: 'UPDATE', key: '29001_c_1' },
    ]);
  });

  test('history reads no file whose key bounds rule its key out', async () => {
    const copy = workspace();
    cpSync(store, copy.store, { recursive: true });
    const opened = await Store.open(copy.store);
    for (const at of [1, 3]) rmSync(`${copy.store}/${(await opened.day(opened.calendar[at])).changes[0].path}`);
    expect((await history({ store: copy.store, key: '2a004_a_1' })).events).toHaveLength(2);
  });

  test('report gives any day, and its trend', async () => {
    expect((await report({ store, date: date(1) })).trend).toBeNull();
    expect((await report({ store, date: date(3) })).trend).toEqual({
      since: date(2),
      rows: 0,
      addresses: 0,
      communes: -1,
      inserts: 1,
      updates: 2,
      deletes: 1,
    });
  });

  test('sql reads the table at any date, and the changes', async () => {
    const ask = async (query: string, options = {}) => (await sql({ store, query, ...options }, control)).rows;
    expect(
      await ask('SELECT voie_nom FROM snapshot WHERE commune_insee = $1', { date: date(2), parameters: ['29001'] }),
    ).toEqual([['Voie']]);
    expect(await ask('SELECT day, count(*) FROM changes GROUP BY 1 ORDER BY 1', { date: date(2) })).toEqual([
      [date(1), 3],
      [date(2), 2],
    ]);
    expect(await sql({ store, query: 'FROM snapshot', maxRows: 2 }, control)).toMatchObject({
      rows: [{}, {}],
      truncated: true,
    });
    const { stdout } = await balise(
      ['sql', `SELECT voie_nom, 'a;b' AS b FROM snapshot ORDER BY 1 LIMIT 2`, '--format', 'csv'],
      { cwd: space.dir },
    );
    expect(stdout).toBe('voie_nom;b\n<script>x</script>;"a;b"\n=1+1;"a;b"\n');
  });

  test('sql refuses anything but one SELECT over its views', async () => {
    const [before, outside] = [snapshot(store), space.write('secret\n1\n')];
    const live = `${store}/${(await Store.open(store)).state!.files[0].path}`;
    const refused = [
      `COPY snapshot TO '${live}'`,
      `COPY snapshot TO '${space.path('leak.csv')}'`,
      `ATTACH '${space.path('other.db')}'`,
      'SELECT 1; SELECT 2',
      `FROM '${outside}'`,
      `FROM read_text('${store}/_log/*')`,
      `EXPLAIN ANALYZE COPY snapshot TO '${live}'`,
      'SET enable_external_access = true',
      'SELEC 1',
      '',
    ];
    for (const query of refused)
      await expect(sql({ store, query }, control)).rejects.toMatchObject({ code: 'BAD_QUERY' });
    expect(snapshot(store)).toEqual(before);
    expect(['leak.csv', 'other.db'].filter((name) => existsSync(space.path(name)))).toEqual([]);
  });

  test.each([
    [['history', 'nowhere'], 3, /No stored day has the key "nowhere"/],
    [['changes', '2024-12-31', date(2)], 3, /before the first stored day/],
    [['changes', date(1), date(2), '--column', 'rue'], 2, /no column "rue"/],
    [['changes', date(1), date(2), '--out', 'a.doc'], 2, /format/],
    [['changes', date(1), date(2), '--commune', 'Brest'], 2, /not a commune’s code/],
    [['changes', date(1), date(2), '--department', 'zz'], 2, /not a department’s code/],
    [['sql', 'SELECT rue FROM snapshot'], 3, /"rue" (was )?not found/],
  ])('%j gets a clear message', async (args, exit, message) => {
    expect(await baliseError(args, { cwd: space.dir })).toMatchObject({
      exit,
      message: expect.stringMatching(message),
    });
  });
});

test('a sum keeps every digit in Parquet', async () => {
  const space = workspace();
  await add(space, 1, 'id\n9007199254740993\n');
  const output = space.path('sum.parquet');
  await sql({ store: space.store, query: 'SELECT sum(id::BIGINT) AS total FROM snapshot', output }, control);
  expect(await query(`SELECT total::VARCHAR AS total FROM '${output}'`)).toEqual([{ total: '9007199254740993' }]);
});
