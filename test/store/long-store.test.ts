// What a question reads follows the question, and what a day keeps follows its changes, however long or wide the store.
import { beforeAll, expect, test } from '@jest/globals';
import { changes, history, recompute, report, search, sql } from '#query';
import { LocalStorage } from '#storage';
import { Store } from '#store';
import { prune, repair, undo } from '#upkeep';
import { addTo, expectSound, inline, keysIn } from '../support/anywhere';
import { date, workspace } from '../support/workspace';

/** Across two years. */
const DAYS = Array.from({ length: 60 }, (_, i) => 340 + i);
const { store } = workspace();
const dump = (day: number) => `id;name;v\na1;first;${day}\nm5;middle;${day < 370 ? 0 : 1}\nz9;last;${day}\n`;

beforeAll(async () => {
  for (const day of DAYS) await addTo(store, day, dump(day), { profile: { label: ['name'] } });
  await search({ store, text: 'middle', ever: true }, inline);
});

/** The files of the store that some work reads, but for the search index. */
async function readBy(work: () => Promise<unknown>) {
  const [{ get }, keys] = [LocalStorage.prototype, [] as string[]];
  LocalStorage.prototype.get = function (key, range) {
    if (this.location === store) keys.push(key);
    return get.call(this, key, range);
  };
  await work().finally(() => (LocalStorage.prototype.get = get));
  return keys;
}

test.each<[string, () => Promise<unknown>]>([
  ['history', () => history({ store, key: 'm5' }, inline)],
  ['versions', () => sql({ store, query: 'FROM versions' }, inline)],
  ['changes', () => changes({ store, from: date(340), to: date(399) }, inline)],
])('%s reads no entry and no descriptor of a past day', async (_, ask) => {
  const keys = await readBy(ask);
  expect(keys.filter((key) => /^(_log|_data\/days)\//.test(key))).toEqual(['_log/000000000060.json']);
  expect(keys.filter((key) => key.includes('catalogue'))).toHaveLength(2);
});

test.each(['m5', 'a1', 'middle', 'first'])('a search of every day for %s reads a few files', async (text) => {
  const ask = async () => expect((await search({ store, text, ever: true }, inline)).results).toHaveLength(1);
  expect((await readBy(ask)).length).toBeLessThan(12);
});

test('the catalogue follows corrections, undos and prunes, and a repair writes it again', async () => {
  const { store: own } = workspace();
  for (const day of [364, 365, 366, 367]) await addTo(own, day, dump(day));
  await addTo(own, 365, dump(1), { replace: true });
  await undo({ store: own }, inline);
  const values = async () => (await history({ store: own, key: 'a1' }, inline)).events.map(({ row }) => row.v);
  expect(await values()).toEqual(['364', '1', '366']);

  const { storage, manifest } = await Store.open(own);
  await storage.delete(manifest.catalogue!.map(({ path }) => path));
  expect(await values()).toEqual(['364', '1', '366']);
  expect((await repair({ store: own }, inline)).repaired).toHaveLength(2);
  await expectSound(own);

  await prune({ store: own, before: date(366) }, inline);
  expect(await keysIn(own, '_data/catalogue/')).toEqual([expect.stringMatching(/2026\.json$/)]);
});

test('a table of many groups has small descriptors, and still a report and a selection of every day', async () => {
  const { store: wide, path } = workspace();
  const shops = (extra: string) =>
    `id;shop\n${Array.from({ length: 3000 }, (_, i) => `${i};shop-${i}\n`).join('')}${extra}`;
  for (const [i, extra] of ['', 'a;shop-7\n', 'a;new\n'].entries())
    await addTo(wide, i + 1, shops(extra), { profile: { groups: ['shop'] } });
  const { storage } = await Store.open(wide);
  expect(Math.max(...(await storage.list('_data/days/')).map(({ size }) => size))).toBeLessThan(2000);

  const [second, third] = [await report({ store: wide, date: date(2) }, inline), await report({ store: wide }, inline)];
  expect(second.groups[0]).toEqual({ group: 'shop-7', rows: 2, subgroups: 1 });
  expect([second, third].map(({ groups, finestGroups }) => [groups.length, finestGroups])).toEqual([
    [3000, { count: 3000, gain: 0 }],
    [3001, { count: 3001, gain: 1 }],
  ]);
  const options = { store: wide, date: date(2), output: path('out'), group: ['shop=shop-7'] };
  expect(await recompute(options, inline)).toMatchObject({ rows: 2 });
});
