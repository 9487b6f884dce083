import { existsSync, mkdirSync, utimesSync } from 'node:fs';
import { dirname } from 'node:path';
import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { adopt, backfill, log } from '#capture';
import { undo, verify } from '#upkeep';
import { add, control, rowsAt } from '../support/engine';
import { canonical, changesBetween, query, readParquet, rowsOf, tableOf, type Table } from '../support/oracle';
import { randomDays, randomSettings, SEED } from '../support/random-days';
import { date, snapshot, workspace } from '../support/workspace';

test('any mix of new days, corrections, missed days and undos leaves the oracle’s history', async () => {
  const step = fc.oneof(
    { weight: 4, arbitrary: fc.record({ day: fc.integer({ min: 1, max: 5 }), dump: fc.nat() }) },
    fc.constant('undo' as const),
  );
  const property = fc.asyncProperty(
    randomDays(),
    randomSettings,
    fc.array(step, { minLength: 5, maxLength: 9 }),
    async (dumps, settings, steps) => {
      const space = workspace();
      const history = new Map<number, Table>();
      for (const each of steps) {
        if (each !== 'undo') {
          const { csv, rows } = dumps[each.dump % dumps.length];
          await add(space, each.day, csv, { ...settings, replace: history.has(each.day), allowShrink: true });
          history.set(each.day, tableOf(rows, settings.key, settings.duplicates));
        } else if (history.size > 0) {
          expect(await undo(space, control)).toMatchObject({ date: date(Math.max(...history.keys())) });
          history.delete(Math.max(...history.keys()));
        }
      }
      const days = [...history].sort(([a], [b]) => a - b);
      expect((await log(space)).days).toMatchObject(
        days.map(([day, table], i) => ({ date: date(day), ...changesBetween(days[i - 1]?.[1] ?? new Map(), table) })),
      );
      for (const [day, table] of days) expect(canonical(await rowsAt(space, day))).toEqual(canonical(rowsOf(table)));
      if (existsSync(space.store))
        expect(await verify({ ...space, deep: true }, control)).toMatchObject({ problems: [] });
    },
  );
  await fc.assert(property, { seed: SEED, numRuns: 25, endOnFailure: true });
});

test('a key that vanishes needs --rekey, which starts an era and leaves earlier days exact', async () => {
  const space = workspace();
  const [old, current] = ['cle_interop;id_ban_adresse\nk1;b\nk2;a\n', 'id_ban_adresse;v\na;1\nb;2\nc;3\n'];
  await add(space, 1, old);
  await expect(add(space, 4, current)).rejects.toMatchObject({
    code: 'KEY_MISSING',
    hint: expect.stringContaining('--rekey'),
  });
  expect(await add(space, 4, current, { rekey: true })).toMatchObject({ inserts: 3, deletes: 2 });
  expect(await add(space, 5, current.replace('3', '4'))).toMatchObject({ updates: 1 });
  await add(space, 2, `${old}k3;z\n`);
  await add(space, 3, 'id_ban_adresse;v\na;1\n', { rekey: true });
  expect((await log(space)).days.map(({ inserts, deletes }) => [inserts, deletes])).toEqual([
    [2, 0],
    [1, 0],
    [1, 3],
    [2, 0],
    [0, 0],
  ]);
  expect(await rowsAt(space, 1)).toEqual([
    { cle_interop: 'k1', id_ban_adresse: 'b' },
    { cle_interop: 'k2', id_ban_adresse: 'a' },
  ]);
  expect(await verify({ ...space, deep: true }, control)).toMatchObject({ problems: [] });
});

test('backfill takes a folder’s days in order, stops at a bad one, and resumes', async () => {
  const space = workspace();
  space.write('id;v\n1;b\n', 'archive/a_20250102.csv');
  space.write('id;v\n1;a\n', 'archive/b-2025-01-01');
  space.write('id;v\n1;b\n', 'archive/2025-01-03/north.csv');
  space.write('id;v\n2;c\n', 'archive/2025-01-03/south.csv');
  space.write('notes', 'archive/README.md');
  const options = { store: space.store, folder: space.path('archive') };
  const expected = [
    { date: date(1), inserts: 1 },
    { date: date(2), updates: 1 },
    { date: date(3), inserts: 1, updates: 0 },
  ];
  expect(await backfill({ ...options, dryRun: true }, control)).toMatchObject({
    days: expected,
    warnings: [expect.stringContaining('README.md')],
  });
  expect(existsSync(space.store)).toBe(false);

  space.write('id;v\n', 'archive/2025-01-04.csv');
  await expect(backfill(options, control)).rejects.toMatchObject({
    code: 'NO_ROWS',
    message: expect.stringMatching(/^2025-01-04/),
  });
  space.write('id;v\n2;c\n', 'archive/2025-01-04.csv');
  const stages: string[] = [];
  const { days } = await backfill(options, {
    ...control,
    onProgress: ({ stage, done }) => done === 0 && stages.push(stage),
  });
  expect(days).toMatchObject([...expected, { date: date(4), deletes: 1 }]);
  expect(stages.filter((stage) => stage === 'scan')).toHaveLength(1);
  space.write('id;v\n1;z\n', 'archive/b-2025-01-01');
  await expect(backfill(options, control)).rejects.toMatchObject({ code: 'DAY_EXISTS' });
});

test('adopt brings over the Spark program’s days, says where they disagree, and leaves them untouched', async () => {
  const space = workspace();
  const write = async (name: string, rows: (string | null)[][], age = 0) => {
    const path = space.path('old', name);
    mkdirSync(dirname(path), { recursive: true });
    const values = rows.map((row) => `(${row.map((cell) => (cell === null ? 'NULL::VARCHAR' : `'${cell}'`))})`);
    await query(
      `COPY (SELECT *, 'h' AS hash_value FROM (VALUES ${values}) t(${['cle_interop', 'a', 'b', 'operation'].slice(0, rows[0].length)})) TO '${path}'`,
    );
    utimesSync(path, 1000 - age, 1000 - age);
  };
  await write('bal_diff/day=2025-01-01/part-0.parquet', [
    ['k1', ' x', null, 'INSERT'],
    ['k2', 'y', null, 'INSERT'],
    ['k3', 'z', null, 'INSERT'],
  ]);
  await write(
    'bal_diff/day=2025-01-03/part-z.parquet',
    [
      ['k2', 'first run', null, 'UPDATE'],
      ['k3', 'z', null, 'DELETE'],
      ['k4', 'w', null, 'INSERT'],
    ],
    10,
  );
  await write('bal_diff/day=2025-01-03/part-a.parquet', [
    ['k2', 'second run', null, 'UPDATE'],
    ['k3', 'back', null, 'INSERT'],
    ['k4', 'w', null, 'DELETE'],
  ]);
  await write('bal_diff/day=2025-01-04/part-0.parquet', [
    ['k3', 'back', null, 'DELETE'],
    ['k9', 'q', null, 'DELETE'],
  ]);
  // Its hash skips nulls, so it never saw k1's value slide into the next column.
  await write('bal_latest/part-0.parquet', [
    ['k1', null, ' x'],
    ['k2', 'second run', null],
  ]);
  const before = snapshot(space.path('old'));

  const { days, warnings } = await adopt({ store: space.store, from: space.path('old') }, control);
  expect(days).toMatchObject([
    { date: date(1), inserts: 3 },
    { date: date(3), rows: 3, updates: 2 },
    { date: date(4), updates: 1, deletes: 1 },
  ]);
  expect(warnings).toEqual(
    [
      /^2025-01-03: 3 keys .* run twice/,
      /^2025-01-04: 1 key \(such as k9\)/,
      /^2025-01-04: 1 key \(such as k1\) .* bal_latest/,
    ].map((text) => expect.stringMatching(text)),
  );
  expect((await rowsAt(space, 3)).map(({ a }) => a)).toEqual([' x', 'second run', 'back']);
  expect((await readParquet(space.path('bal.db/bal_latest')))[0]).toEqual({ cle_interop: 'k1', a: null, b: ' x' });
  expect(snapshot(space.path('old'))).toEqual(before);
  await expect(add(space, 5, 'cle_interop\nk1\n', { store: space.path('old') })).rejects.toMatchObject({
    hint: expect.stringContaining('adopt'),
  });
});
