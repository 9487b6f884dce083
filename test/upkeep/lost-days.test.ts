// A day that is truly lost blocks nothing else, and its dump brings it back.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from '@jest/globals';
import { restore, sync } from '#connectors';
import { changes, history, search, sql } from '#query';
import { allChangeFilesOf, descriptorFileOf, entryKey, rowFilesOf, spareOf, Store } from '#store';
import { prune, repair } from '#upkeep';
import { addDay, dumpOf, expectDeeplySound, flip, tiny, useStore, wholeDays } from '../support/damage';
import { date, filesUnder, workspace, type Workspace } from '../support/workspace';

const DAYS = [1, 2, 3, 4, 5];
const copy = useStore(DAYS);

/** Without checkpoints, so that only the two ends of the store lead to a day. */
function storeAlone() {
  const space = copy();
  rmSync(join(space.store, '_checkpoints'), { recursive: true });
  return space;
}

async function flipChanges({ store }: Workspace, ...days: number[]) {
  const opened = await Store.open(store);
  for (const day of days)
    for (const { path } of allChangeFilesOf(await opened.day(opened.dayAt(date(day))))) flip(join(store, path));
}

async function flipLiveTable({ store }: Workspace) {
  for (const { path } of rowFilesOf((await Store.open(store)).state)) flip(join(store, path));
}

function flipBoth({ store }: Workspace, key: string) {
  for (const each of [key, spareOf(key)]) flip(join(store, each));
}

async function flipDescriptor(space: Workspace, day: number) {
  const opened = await Store.open(space.store);
  flipBoth(space, descriptorFileOf(await opened.entryDay(opened.dayAt(date(day))))!.path);
}

/** As in a store from before format 3, or one whose catalogue is damaged too. */
function dropCatalogue({ store }: Workspace) {
  rmSync(join(store, '_data/catalogue'), { recursive: true });
}

describe.each<[string, (space: Workspace) => unknown]>([
  ['its changes and the next day’s', (space) => flipChanges(space, 2, 3)],
  ['both its descriptors', (space) => flipDescriptor(space, 2)],
  ['both its descriptors and the catalogue', (space) => flipDescriptor(space, 2).then(() => dropCatalogue(space))],
  ['both its entries and the catalogue', (space) => (flipBoth(space, entryKey(2)), dropCatalogue(space))],
])('a day that has lost %s', (_, lose) => {
  async function damaged() {
    const space = storeAlone();
    await lose(space);
    return space;
  }

  test('is named, and its neighbours and the history can still be read', async () => {
    const [space, clean] = [await damaged(), storeAlone()];
    const { store } = space;
    expect(await wholeDays(space, DAYS)).toEqual([1, 3, 4, 5]);
    const span = { from: date(1), to: date(5) };
    const { inserts, updates, deletes } = await changes({ store: clean.store, ...span }, tiny);
    expect(await changes({ store, ...span }, tiny)).toMatchObject({ inserts, updates, deletes });
    expect((await history({ store, key: 'k02' }, tiny)).events.at(-1)).toMatchObject({ date: date(5) });
    expect((await search({ store, text: 'street2 v1', ever: true }, tiny)).results).toMatchObject([{ key: 'k02' }]);
    const query = `SELECT count(*)::INT FROM versions WHERE valid_to IS NULL`;
    expect(await sql({ store, query }, tiny)).toMatchObject({ rows: [[8]] });
    expect((await repair({ store }, tiny)).lost).toContain(`The rows of ${date(2)}.`);
  });

  test('stops neither the next day, nor a backup, nor a prune', async () => {
    const [space, backup, restored] = [await damaged(), workspace().store, workspace()];
    const { store } = space;
    expect(await addDay(space, 6)).toMatchObject({ status: 'committed' });
    expect((await sync({ store, target: backup }, tiny)).findings).toContainEqual(
      expect.objectContaining({ code: 'damage-not-copied' }),
    );
    await expect(restore({ store: restored.store, url: backup }, tiny)).rejects.toThrow(`The rows of ${date(2)}.`);
    expect(await wholeDays(restored, [...DAYS, 6])).toEqual([1, 3, 4, 5, 6]);

    expect((await prune({ store, before: date(2) }, tiny)).findings[0]).toMatchObject({ code: 'kept-before-lost-day' });
    expect(await prune({ store, before: date(3) }, tiny)).toMatchObject({ days: [date(1), date(2)] });
    expect(filesUnder(store).filter((name) => /(changes|days)\/0{11}[12]-/.test(name))).toEqual([]);
    await expectDeeplySound(store);
  });

  test('comes back with its dump', async () => {
    const space = await damaged();
    expect(await addDay(space, 2, { replace: true })).toMatchObject({ status: 'committed' });
    expect(await wholeDays(space, DAYS)).toEqual(DAYS);
    await expectDeeplySound(space.store);
  });
});

test('a reader of changes says that a day is lost, and refuses a span that ends on it', async () => {
  const space = storeAlone();
  const { store } = space;
  await flipChanges(space, 2, 3);
  const { events, findings } = await history({ store, key: 'k02' }, tiny);
  expect(events.map((event) => event.date)).toEqual([1, 3, 5].map(date));
  expect(findings).toContainEqual({ code: 'days-lost', dates: [date(2)] });
  await expect(changes({ store, from: date(1), to: date(2) }, tiny)).rejects.toThrow(`${date(2)} is lost`);
});

test('damage to different keys on different days loses nothing', async () => {
  const space = storeAlone();
  const opened = await Store.open(space.store);
  flip(join(space.store, (await opened.day(opened.dayAt(date(1)))).changes[0].path));
  flip(join(space.store, opened.state!.files.at(-1)!.path));
  expect(await wholeDays(space, DAYS)).toEqual(DAYS);
  expect(await repair({ store: space.store }, tiny)).toMatchObject({ lost: [] });
  await expectDeeplySound(space.store);
});

test.each([3, 5])('with both ends of the store damaged, the dump of day %i brings back every day', async (day) => {
  const space = storeAlone();
  await flipChanges(space, 1);
  await flipLiveTable(space);
  expect(await wholeDays(space, DAYS)).toEqual([]);
  await addDay(space, day, { replace: true });
  expect(await wholeDays(space, DAYS)).toEqual(DAYS);
  expect(await repair({ store: space.store }, tiny)).toMatchObject({ lost: [] });
  await expectDeeplySound(space.store);
});

test('the last day’s descriptor is written again from the live table', async () => {
  const space = storeAlone();
  await flipDescriptor(space, 5);
  dropCatalogue(space);
  const next = dumpOf(5).replace('street1 ', 'new ');
  expect(await addDay(space, 6, { key: ['id'], rekey: false }, next)).toMatchObject({ inserts: 0, updates: 1 });
  expect(await wholeDays(space, DAYS)).toEqual(DAYS);
  await expectDeeplySound(space.store);
});

describe('after a last day that is lost', () => {
  const NEXT = dumpOf(5).replace('street1 ', 'new ');
  async function followed() {
    const [space, backup] = [storeAlone(), workspace().store];
    await sync({ store: space.store, target: backup }, tiny);
    await flipChanges(space, 5);
    await flipLiveTable(space);
    const addNext = (options = {}, csv = NEXT) => addDay(space, 6, { key: ['id'], rekey: false, ...options }, csv);
    await expect(addNext({ delta: true })).rejects.toThrow(`${date(5)} is lost`);
    const { inserts, findings } = await addNext();
    expect(inserts).toBe(8);
    expect(findings).toContainEqual({ code: 'follows-lost-day', date: date(6) });
    return { space, backup };
  }

  test('the next is stored whole, and changes are read across the gap', async () => {
    const { space } = await followed();
    expect(await wholeDays(space, DAYS)).toEqual([1, 2, 3, 4]);
    expect(await changes({ store: space.store, from: date(4), to: date(6) }, tiny)).toMatchObject({
      inserts: 1,
      deletes: 1,
    });
  });

  test.each(['its dump', 'a backup'])('%s brings it back, and the next day’s changes with it', async (means) => {
    const { space, backup } = await followed();
    if (means === 'its dump') await addDay(space, 5, { replace: true });
    expect(await repair({ store: space.store, ...(means === 'a backup' && { from: backup }) }, tiny)).toMatchObject({
      lost: [],
    });
    expect((await Store.open(space.store)).dayAt()).toMatchObject({ inserts: 0, updates: 1, startsEra: false });
    expect(await wholeDays(space, DAYS)).toEqual(DAYS);
    await expectDeeplySound(space.store);
  });
});

test('a lost day takes its own dump with no flag, and warns of any other', async () => {
  const [space, other] = [storeAlone(), storeAlone()];
  for (const each of [space, other]) await flipChanges(each, 2, 3);
  expect(await addDay(space, 2)).toMatchObject({ status: 'committed' });
  await expectDeeplySound(space.store);

  await expect(addDay(other, 2, {}, dumpOf(1))).rejects.toThrow(`${date(2)} is lost`);
  expect((await addDay(other, 2, { replace: true }, dumpOf(1))).findings).toContainEqual({
    code: 'not-the-lost-rows',
    date: date(2),
  });
});

test('after another lost day, a dump that lacks some of the day’s rows names that day', async () => {
  const space = storeAlone();
  await flipChanges(space, 2, 3, 4, 5);
  const lacking = dumpOf(3).replace(/k09.*\n/, '');
  await expect(addDay(space, 3, { replace: true }, lacking)).rejects.toThrow(`${date(2)} is lost`);
});

test('a lost change-only day comes back, though another follows it', async () => {
  const space = storeAlone();
  const addChange = (day: number) =>
    addDay(space, day, { key: ['id'], rekey: false, delta: true }, `id;label\nk01;day ${day}\n`);
  for (const day of [6, 7]) await addChange(day);
  await flipChanges(space, 6, 7);
  expect(await addChange(6)).toMatchObject({ status: 'committed', updates: 1 });
  await expectDeeplySound(space.store);
});

test.each([true, false])(
  'a lost day that changed the key comes back under that key (catalogue: %s)',
  async (hasCatalogue) => {
    const space = storeAlone();
    for (const day of [6, 7]) await addDay(space, day);
    await flipDescriptor(space, 6);
    if (!hasCatalogue) dropCatalogue(space);
    await addDay(space, 6, { key: undefined, rekey: undefined });
    expect(
      (await Store.open(space.store)).calendar.filter(({ startsEra }) => startsEra).map((day) => day.date),
    ).toEqual([1, 6].map(date));
    await expectDeeplySound(space.store);
  },
);
