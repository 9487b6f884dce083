import { cpSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import pg from 'pg';
import { restore, sync } from '#connectors';
import { changes, history, rejects, report, sql } from '#query';
import { prune, undo } from '#upkeep';
import { addTo, datesIn, expectSound, inline, keysIn, rowsIn } from '../support/anywhere';
import { useMinio } from '../support/minio';
import { canonical, query } from '../support/oracle';
import { describeWith, program } from '../support/servers';
import { startKafka, startPostgres } from '../support/services.js';
import { date, filesUnder, ROOT, snapshot, workspace } from '../support/workspace';

// Each day has a key and a value that no other has.
const csvOf = (day: number) => `id;v\nalways;value-${day}\nkey-${day};x\nsteady;x\n`;
const rowsOf = (day: number) => [
  { id: 'always', v: `value-${day}` },
  { id: `key-${day}`, v: 'x' },
  { id: 'steady', v: 'x' },
];

async function storeOf(...days: number[]) {
  const { store } = workspace();
  for (const day of days) await addTo(store, day, csvOf(day));
  return store;
}

const pruneBefore = (store: string, day: number) => prune({ store, before: date(day) }, inline);

async function expectDays(store: string, ...days: number[]) {
  expect(await datesIn(store)).toEqual(days.map(date));
  for (const day of days) expect(await rowsIn(store, day)).toEqual(rowsOf(day));
  await expectSound(store);
}

/** The files that hold a text, as it is or in Parquet. */
async function filesHolding(store: string, text: RegExp) {
  const found: string[] = [];
  for (const name of filesUnder(store)) {
    const path = join(store, name);
    const rows = name.endsWith('.parquet') ? await query(`SELECT t::VARCHAR FROM read_parquet('${path}') t`) : [];
    if (text.test(readFileSync(path, 'latin1') + JSON.stringify(rows))) found.push(name);
  }
  return found;
}

test('a dry run says what the real one does, and changes nothing', async () => {
  const store = await storeOf(1, 2, 3, 4, 5);
  const before = snapshot(store);
  const planned = await prune({ store, before: date(4), dryRun: true }, inline);
  expect(snapshot(store)).toEqual(before);
  expect(planned.days).toEqual([1, 2, 3].map(date));
  expect(planned.bytes).toBeGreaterThan(0);
  expect(await pruneBefore(store, 4)).toEqual({ ...planned, dryRun: false });

  const after = snapshot(store);
  expect(await pruneBefore(store, 4)).toMatchObject({ days: [], bytes: 0 });
  expect(snapshot(store)).toEqual(after);
});

test('the day in force is kept, and always the last', async () => {
  const store = await storeOf(1, 3, 6, 8);
  expect(await pruneBefore(store, 0)).toMatchObject({ days: [] });
  expect(await pruneBefore(store, 5)).toMatchObject({ days: [date(1)] });
  await expectDays(store, 3, 6, 8);
  expect(await rowsIn(store, 5)).toEqual(rowsOf(3));
  expect(await pruneBefore(store, 99)).toMatchObject({ days: [date(3), date(6)] });
  expect(await addTo(store, 9, csvOf(9))).toMatchObject({ inserts: 1, updates: 1, deletes: 1 });
  await expectDays(store, 8, 9);
});

test('earlier dates are refused, and the first day kept can still be run again or corrected', async () => {
  const store = await storeOf(1, 2, 3, 4);
  await pruneBefore(store, 3);
  const refused = [
    () => rowsIn(store, 2),
    () => report({ store, date: date(2) }),
    () => rejects({ store, date: date(2) }),
    () => sql({ store, date: date(2), query: 'FROM snapshot' }, inline),
    () => changes({ store, from: date(2), to: date(4) }, inline),
    () => addTo(store, 2, csvOf(2)),
    () => addTo(store, 2, csvOf(2), { replace: true }),
  ];
  for (const attempt of refused) await expect(attempt()).rejects.toThrow(/pruned/);
  expect((await history({ store, key: ['always'] }, inline)).events).toMatchObject([
    { date: date(3), operation: 'INSERT' },
    { date: date(4), operation: 'UPDATE' },
  ]);
  expect(await addTo(store, 3, csvOf(3))).toMatchObject({ status: 'already-stored' });
  await addTo(store, 3, csvOf(7), { replace: true });
  expect(await rowsIn(store, 3)).toEqual(rowsOf(7));
  await expectSound(store);
});

test('the base is logged data, and no cache', async () => {
  const store = await storeOf(1, 2, 3, 4);
  await pruneBefore(store, 2);
  for (const cache of ['_checkpoints', '_index']) rmSync(join(store, cache), { recursive: true, force: true });
  await addTo(store, 5, csvOf(5));
  await expectDays(store, 2, 3, 4, 5);
});

test('no file holds a value of a pruned, replaced or undone day', async () => {
  const store = await storeOf(1, 2, 3, 4, 5, 6);
  await addTo(store, 4, csvOf(7), { replace: true });
  await undo({ store }, inline);
  const gone = /(key|value)-[1246]/;
  expect(await filesHolding(store, gone)).not.toEqual([]);
  await pruneBefore(store, 3);
  expect(await filesHolding(store, gone)).toEqual([]);
  await expectSound(store);
});

test('with no date, only the files of undone days go', async () => {
  const store = await storeOf(1, 2, 3);
  await undo({ store }, inline);
  expect(await prune({ store }, inline)).toMatchObject({ days: [] });
  expect(await filesHolding(store, /(key|value)-3/)).toEqual([]);
  await expectDays(store, 1, 2);
});

test.each([2, 3, 4])('a store whose key changed on day 3 is pruned before day %i', async (first) => {
  const store = await storeOf(1, 2);
  await addTo(store, 3, csvOf(3), { key: ['id', 'v'], rekey: true });
  await addTo(store, 4, csvOf(4));
  await pruneBefore(store, first);
  await expectDays(store, ...[2, 3, 4].filter((day) => day >= first));
  expect(await filesHolding(store, new RegExp(`(key|value)-${first - 1}`))).toEqual([]);
});

test.each([2, 3, 4])('a store of format 1 is pruned before day %i', async (first) => {
  const { store } = workspace();
  cpSync(join(ROOT, 'test/fixtures/formats/1/store'), store, { recursive: true });
  const kept = [2, 3, 4].filter((day) => day >= first);
  const tables = () => Promise.all(kept.map(async (day) => canonical(await rowsIn(store, day))));
  const before = await tables();
  await pruneBefore(store, first);
  expect(await datesIn(store)).toEqual(kept.map(date));
  expect(await tables()).toEqual(before);
  expect(await filesHolding(store, /Allée/)).toEqual([]);
  await expectSound(store);
});

describeWith('initdb')('a cursor in PostgreSQL', () => {
  let server: Awaited<ReturnType<typeof startPostgres>>;
  let db: pg.Client;
  beforeAll(async () => {
    server = await startPostgres(program('initdb'));
    await (db = new pg.Client(server.url)).connect();
  });
  afterAll(() => db.end().then(server.stop));

  test('reloads only if it needs a removed file', async () => {
    const store = await storeOf();
    const send = (day: number) => sync({ store, target: server.url, table: `day${day}` }, inline);
    for (const day of [1, 2, 3]) {
      await addTo(store, day, csvOf(day));
      await send(day);
    }
    await addTo(store, 4, csvOf(4));
    await pruneBefore(store, 2);
    for (const day of [1, 2, 3]) {
      expect(await send(day)).toMatchObject({ from: date(day), to: date(4), reloaded: day === 1 });
      expect((await db.query(`SELECT id, v FROM day${day} ORDER BY id`)).rows).toEqual(rowsOf(4));
    }
    await pruneBefore(store, 4);
    expect(await send(1)).toMatchObject({ inserts: 0, updates: 0, deletes: 0, reloaded: false });
  });
});

describeWith('kcat')('a cursor in Kafka', () => {
  let kafka: Awaited<ReturnType<typeof startKafka>>;
  beforeAll(async () => {
    kafka = await startKafka(program('kcat'));
  });
  afterAll(() => kafka.stop());

  test('that needs a removed file is refused until --full', async () => {
    const store = await storeOf(1);
    const send = (full = false) => sync({ store, target: `kafka://${kafka.broker}/pruned`, full }, inline);
    await send();
    for (const day of [2, 3]) await addTo(store, day, csvOf(day));
    await pruneBefore(store, 2);
    await expect(send()).rejects.toMatchObject({ code: 'TARGET_REFUSED', hint: expect.stringContaining('--full') });
    expect(await send(true)).toMatchObject({
      reloaded: true,
      inserts: 3,
      warnings: [expect.stringContaining('no delete')],
    });
    expect(kafka.read('pruned').map(({ value }) => value.after)).toEqual(expect.arrayContaining(rowsOf(3)));
    await addTo(store, 4, csvOf(4));
    expect(await send()).toMatchObject({ reloaded: false, inserts: 1, updates: 1, deletes: 1 });
  });
});

describeWith('minio')('a backup', () => {
  const { newUrl } = useMinio();

  test.each([[[]], [[6, 7]]])(
    'shrinks at its next sync, after the days %j, and is restored',
    async (later: number[]) => {
      const [store, url, restored] = [await storeOf(1, 2, 3, 4, 5), newUrl(), workspace().store];
      await sync({ store, target: url }, inline);
      await undo({ store }, inline);
      await pruneBefore(store, 3);
      for (const day of later) await addTo(store, day, csvOf(day));
      await sync({ store, target: url }, inline);
      const dataIn = async (location: string) =>
        (await keysIn(location, '_data/')).filter((key) => !key.includes('_delta_log'));
      expect(await dataIn(store)).toEqual(expect.arrayContaining(await dataIn(url)));
      await restore({ store: restored, url });
      await expectDays(restored, 3, 4, ...later);
    },
  );
});
