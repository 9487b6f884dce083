// A feed notices damage in its store and its backups, and heals it, with nobody watching.
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { restore } from '#connectors';
import { accept, discard, metricsOf } from '#feeds';
import { LocalStorage } from '#storage';
import { allChangeFilesOf, Store } from '#store';
import { repair, verify } from '#upkeep';
import { expectDeeplySound, flip, tiny } from '../support/damage';
import { control } from '../support/engine';
import { setClock, startFeed } from '../support/feed';
import { date, filesUnder, workspace } from '../support/workspace';

const dump = (day: number, rows = 200) =>
  `id;v\n${Array.from({ length: rows }, (_, i) => `${1000 + i};${i < 3 ? day : 0}\n`).join('')}`;

async function feedOf(days: number, fields: object = { sync: 'backup' }) {
  const feed = await startFeed(fields);
  let day = 0;
  const next = (content?: string) => feed.runAt(++day, '08:00', content ?? dump(day));
  const runFor = async (count: number) => {
    for (let i = 0; i < count; i++) expect(await next()).toMatchObject({ status: 'committed', errors: [] });
  };
  await runFor(days);
  const told = () => feed.publisher.notices.filter(({ status }) => status === 'repaired' || status === 'damaged');
  return { ...feed, next, runFor, told, store: feed.space.store, backup: feed.space.path('backup') };
}

async function changeFilesOn(store: string, day: number) {
  const opened = await Store.open(store);
  return allChangeFilesOf(await opened.day(opened.dayAt(date(day)))).map(({ path }) => path);
}

test('every file of the store and of its backup is read in thirty days, and few on any one', async () => {
  const feed = await feedOf(60);
  const kept = (root: string) =>
    filesUnder(root)
      .filter((name) => /^(_spare\/)?(_log|_data\/(days|changes))\/\d/.test(name))
      .map((name) => join(root, name));
  const files = [feed.store, feed.backup].flatMap(kept);
  const { get } = LocalStorage.prototype;
  const readOn: Set<string>[] = [];
  LocalStorage.prototype.get = function (key, range) {
    readOn.at(-1)!.add(join(this.location, key));
    return get.call(this, key, range);
  };
  try {
    for (let i = 0; i < 30; i++) await (readOn.push(new Set()), feed.runFor(1));
  } finally {
    LocalStorage.prototype.get = get;
  }
  expect(files.filter((path) => !readOn.some((read) => read.has(path)))).toEqual([]);
  expect(Math.max(...readOn.map((read) => files.filter((path) => read.has(path)).length))).toBeLessThan(
    files.length / 8,
  );
  expect(feed.told()).toEqual([]);

  const { checks, problems } = await feed.status();
  expect(problems).toEqual([]);
  expect(checks).toEqual(
    [null, 'backup'].map((backup) => ({ backup, oldestCheck: `${date(61)}T08:00:00.000Z`, damage: [] })),
  );
  expect(await metricsOf({ config: feed.config })).toMatch(
    /^balise_oldest_check_age_seconds\{.*copy="backup"\} 2505600$/m,
  );
});

test('with no backup, a damaged file is derived again, and the hook hears of it', async () => {
  const feed = await feedOf(3, {});
  const [path] = await changeFilesOn(feed.store, 2);
  flip(join(feed.store, path));
  await feed.runFor(30);
  expect(feed.told()).toMatchObject([{ status: 'repaired', text: expect.stringContaining(path) }]);
  await expectDeeplySound(feed.store);
});

test('a backup that has lost an object gets it again', async () => {
  const feed = await feedOf(3);
  const [path] = await changeFilesOn(feed.store, 2);
  rmSync(join(feed.backup, path));
  await feed.runFor(30);
  expect(feed.told()).toMatchObject([{ status: 'repaired', text: expect.stringContaining('the backup backup') }]);
  await expectDeeplySound(feed.backup);
});

test.each(['_data', '_log _spare', '_data/rows _data/changes bal_latest bal_diff'])(
  'a store that has lost %s is whole again after one run',
  async (folders) => {
    const feed = await feedOf(3);
    for (const name of folders.split(' ')) rmSync(join(feed.store, name), { recursive: true });
    await feed.runFor(1);
    expect(feed.told()[0]).toMatchObject({ status: 'repaired' });
    expect(feed.publisher.notices.findLast(({ status }) => status === 'committed')).toMatchObject({
      result: { inserts: 0 },
    });
    expect((await feed.days()).map(({ updates }) => updates)).toEqual([0, 3, 3, 3]);
    for (const each of [feed.store, feed.backup]) await expectDeeplySound(each);
  },
);

test('damage that cannot be repaired is told once, and shows in status until it is', async () => {
  const feed = await feedOf(4, {});
  const sound = workspace().store;
  await restore({ store: sound, url: feed.store }, tiny);
  for (const day of [2, 3]) flip(join(feed.store, (await changeFilesOn(feed.store, day))[0]));
  await feed.runFor(35);
  // Each of the two files is found with its own portion.
  expect(feed.told()).toMatchObject(
    [`The rows of ${date(2)}`, `The changes of ${date(3)}`].map((words) => ({
      status: 'damaged',
      text: expect.stringContaining(words),
    })),
  );
  expect((await feed.status()).findings).toMatchObject([{ code: 'copy-damaged', backup: null }]);
  expect(await metricsOf({ config: feed.config })).toMatch(/^balise_unrepaired_damage\{.*copy="store"\} [1-9]/m);

  await repair({ store: feed.store, from: sound }, tiny);
  await feed.run();
  expect((await feed.status()).problems).toEqual([]);
});

test('the feed’s own notes are repaired from their spares', async () => {
  const feed = await feedOf(2);
  await feed.next(dump(3, 5));
  const notes = filesUnder(join(feed.store, '_feed')).filter((name) => /^(ledger|dumps\/[^/]+)\.json$/.test(name));
  expect(notes).toHaveLength(2);
  for (const damage of [(path: string) => flip(path, 8 * readFileSync(path).indexOf('2025') + 24), rmSync]) {
    for (const name of notes) damage(join(feed.store, '_feed', name));
    await feed.runFor(1);
    expect(feed.told().at(-1)).toMatchObject({ repaired: notes.map(() => expect.stringContaining('_spare')) });
    expect(await feed.status()).toMatchObject({ held: [date(3)] });
  }
  expect(feed.keptFiles()).toHaveLength(1);

  for (const name of ['ledger.json', '_spare/ledger.json']) writeFileSync(join(feed.store, '_feed', name), 'oops');
  await feed.runFor(1);
  expect(feed.told().at(-1)!.text).toContain('starting it anew');
});

test('a held dump is backed up, restored, checked on both sides, and dropped only once it is decided', async () => {
  const feed = await feedOf(2);
  for (const day of [3, 4]) expect(await feed.next(dump(day, 5))).toMatchObject({ status: 'held' });
  const dumpsIn = (store: string) => filesUnder(join(store, '_feed/dumps')).filter((name) => !name.endsWith('.json'));
  const held = dumpsIn(feed.store);
  expect(held).toHaveLength(2);
  expect(dumpsIn(feed.backup)).toEqual(held);

  const restored = workspace().store;
  await restore({ store: restored, url: feed.backup }, tiny);
  expect(await accept({ store: restored, date: date(3), allowShrink: true }, control)).toMatchObject({ rows: 5 });

  flip(join(feed.store, '_feed/dumps', held[0]));
  flip(join(feed.backup, '_feed/dumps', held[1]));
  expect(await verify({ store: feed.store }, tiny)).toMatchObject({ problems: [expect.stringContaining(held[0])] });
  await feed.runFor(30);
  expect(feed.told()).toHaveLength(2);
  for (const each of [feed.store, feed.backup])
    expect(held.map((name) => readFileSync(join(each, '_feed/dumps', name), 'utf8'))).toEqual([dump(3, 5), dump(4, 5)]);

  rmSync(join(feed.store, '_feed'), { recursive: true });
  await feed.runFor(1);
  expect(dumpsIn(feed.backup)).toEqual(held);
  expect(dumpsIn(feed.store)).toEqual(held);

  setClock(36);
  await discard({ config: feed.config, date: date(3) }, control);
  await feed.run();
  expect(dumpsIn(feed.backup)).toEqual([held[1]]);
  expect(existsSync(join(feed.store, '_feed/dumps', held[0]))).toBe(false);
});

test('a dump that is held before any day is stored is backed up too', async () => {
  const feed = await feedOf(0);
  expect(await feed.next('id;v\n')).toMatchObject({ status: 'held' });
  const restored = workspace().store;
  await restore({ store: restored, url: feed.backup }, tiny);
  expect(filesUnder(join(restored, '_feed/dumps'))).toEqual(filesUnder(join(feed.store, '_feed/dumps')));
  await feed.runFor(1);
  await expectDeeplySound(feed.backup);
});

test('a backup that has vanished is made anew, and the hook hears of it', async () => {
  const feed = await feedOf(2);
  rmSync(feed.backup, { recursive: true });
  await feed.runFor(2);
  expect(feed.told()).toMatchObject([{ status: 'repaired', text: expect.stringContaining('not mounted') }]);
  await expectDeeplySound(feed.backup);
});
