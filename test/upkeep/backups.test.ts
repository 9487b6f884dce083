// A store and its backup mend each other.
import { mkdirSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { restore, sync } from '#connectors';
import { rejects } from '#query';
import { entryKey, spareOf, Store } from '#store';
import { prune, repair, undo, verify } from '#upkeep';
import { balise } from '../support/cli';
import {
  addDay,
  copyFolder,
  DAYS,
  dumpOf,
  expectDeeplySound,
  flip,
  tiny,
  useStore,
  wholeDays,
} from '../support/damage';
import { SEED } from '../support/random-days';
import { date, filesUnder, snapshot, workspace } from '../support/workspace';

const copy = useStore();

async function withBackup() {
  const [space, backup] = [copy(), workspace()];
  await sync({ store: space.store, target: backup.store }, tiny);
  return { space, backup };
}

test.each(['store', 'backup'])('any set of files that is damaged in the %s comes back from the other', async (side) => {
  const shares = [0.03, 0.03, 0.1, 0.1, 0.3, 0.3, 0.6, 0.6, 0.9, 0.9, 1, 1];
  for (const [run, share] of shares.entries()) {
    const { space, backup } = await withBackup();
    const [hurt, other] = side === 'store' ? [space, backup] : [backup, space];
    const names = filesUnder(hurt.store);
    const dice = fc.sample(fc.noBias(fc.nat()), { seed: SEED + run, numRuns: names.length });
    for (const [i, name] of names.entries()) {
      if (dice[i] % 1000 >= 1000 * share) continue;
      if (run % 4 === 3 || (run % 4 > 0 && dice[i] % 7 < 3)) rmSync(join(hurt.store, name));
      else flip(join(hurt.store, name), dice[i]);
    }
    try {
      expect(await repair({ store: hurt.store, from: other.store }, tiny)).toMatchObject({ lost: [] });
      await expectDeeplySound(hurt.store);
      expect(await wholeDays(hurt)).toEqual(DAYS);
      expect(await addDay(space, 8)).toMatchObject({ status: 'committed', updates: 4 });
      await sync({ store: space.store, target: backup.store }, tiny);
      await expectDeeplySound(backup.store);
    } catch (error) {
      throw new Error(`In run ${run}`, { cause: error });
    }
  }
});

test('a backup that is behind gives what it has, and the rest is derived', async () => {
  const { space, backup } = await withBackup();
  await addDay(space, 8);
  for (const name of filesUnder(space.store))
    if (/^_data\/(changes\/0{11}[1-8]|rows\/\d)/.test(name)) flip(join(space.store, name));
  expect(await repair({ store: space.store, from: backup.store }, tiny)).toMatchObject({ lost: [] });
  await expectDeeplySound(space.store);
  expect(await wholeDays(space, [...DAYS, 8])).toEqual([...DAYS, 8]);
});

test('nothing is taken from another store, nor from a copy that went another way', async () => {
  const [space, fork, stranger] = [copy(), copy(), workspace()];
  await addDay(space, 8);
  await undo({ store: fork.store }, tiny);
  await addDay(stranger, 1);
  for (const folder of ['_log', '_spare/_log']) rmSync(join(space.store, folder, '000000000009.json'));
  const before = snapshot(space.store);
  for (const from of [fork.store, stranger.store, space.store, space.path('nothing')])
    await expect(repair({ store: space.store, from }, tiny)).rejects.toMatchObject({ code: 'SOURCE_UNREADABLE' });
  expect(snapshot(space.store)).toEqual(before);
});

test('a file that a backup had to do without is copied once it is back', async () => {
  const [space, backup, sound] = [copy(), workspace().store, copy()];
  const opened = await Store.open(space.store);
  flip(join(space.store, (await opened.day(opened.dayAt(date(2)))).changes[0].path));
  expect(await sync({ store: space.store, target: backup }, tiny)).toMatchObject({
    findings: [{ code: 'damage-not-copied' }],
  });
  expect(await verify({ store: backup }, tiny)).toMatchObject({ ok: false });
  await repair({ store: space.store, from: sound.store }, tiny);
  expect(await sync({ store: space.store, target: backup }, tiny)).toMatchObject({ warnings: [] });
  await expectDeeplySound(backup);
});

test('a backup that has lost its last entry and manifest is not restored as an older one, and the next sync mends it', async () => {
  const { space, backup } = await withBackup();
  await addDay(space, 8);
  await sync({ store: space.store, target: backup.store }, tiny);
  for (const name of filesUnder(backup.store))
    if (/(_log|manifests)\/0{11}9/.test(name)) flip(join(backup.store, name));
  await expect(restore({ store: workspace().store, url: backup.store }, tiny)).rejects.toMatchObject({
    code: 'STORE_DAMAGED',
  });
  await sync({ store: space.store, target: backup.store }, tiny);
  await expectDeeplySound(backup.store);
});

test.each([[8], [8, 7], [8, 7, 6, 5, 4]].map((commits) => [commits]))(
  'a store whose entries %j were written anew has every day, and still its backup',
  async (commits) => {
    const { space, backup } = await withBackup();
    for (const key of commits.map(entryKey)) for (const each of [key, spareOf(key)]) rmSync(join(space.store, each));
    expect(await repair({ store: space.store }, tiny)).toMatchObject({ lost: [] });
    await expectDeeplySound(space.store);
    expect(await wholeDays(space)).toEqual(DAYS);
    await addDay(space, 8);
    await sync({ store: space.store, target: backup.store }, tiny);
    await expectDeeplySound(backup.store);
  },
);

test('a backup shares no file with its store, and takes no folder that is something else', async () => {
  const space = copy();
  const { store, path, write } = space;
  mkdirSync(path('mounted/lost+found'), { recursive: true });
  expect(await balise(['sync', 'mounted'], { cwd: space.dir })).toMatchObject({ code: 0 });
  for (const name of filesUnder(join(store, '_data'))) flip(join(store, '_data', name));
  await expectDeeplySound(path('mounted'));

  rmSync(store, { recursive: true });
  copyFolder(path('mounted'), store);
  symlinkSync(store, path('link'));
  write(dumpOf(1), 'documents/letter.txt');
  for (const [target, words] of [
    [path('documents'), 'holds letter.txt'],
    [path('documents/letter.txt'), 'is a file'],
    [path('link'), 'is the store itself'],
    [join(store, 'backup'), 'lies inside the store'],
    [space.dir, 'holds the store'],
    ['me:secret@localhost/gis', 'malformed'],
    ['host=localhost dbname=gis', 'malformed'],
  ])
    await expect(sync({ store, target }, tiny)).rejects.toThrow(words);
  expect(filesUnder(path('documents'))).toEqual(['letter.txt']);
});

test('entries that come back from a backup get their spares', async () => {
  const { space, backup } = await withBackup();
  for (const folder of ['_log', '_spare']) rmSync(join(space.store, folder), { recursive: true });
  await repair({ store: space.store, from: backup.store }, tiny);
  await expectDeeplySound(space.store);
});

test('a repair never commits to a backup, until it has been used as a store', async () => {
  const { space, backup } = await withBackup();
  const opened = await Store.open(space.store);
  const { path } = (await opened.day(opened.dayAt(date(2)))).changes[0];
  for (const { store } of [space, backup]) flip(join(store, path));
  for (const from of [undefined, space.store])
    expect(await repair({ store: backup.store, from }, tiny)).toMatchObject({
      lost: [expect.any(String)],
      findings: [{ code: 'is-backup' }],
    });
  expect((await Store.open(backup.store)).commit).toBe(opened.commit);

  await addDay(backup, 8);
  expect(await repair({ store: backup.store }, tiny)).toMatchObject({ lost: [] });
});

test('a repair makes no store where there is none', async () => {
  const { space, backup } = await withBackup();
  await expect(repair({ store: space.path('slip'), from: backup.store }, tiny)).rejects.toThrow('There is no store');
  expect(filesUnder(space.path('slip'))).toEqual([]);
});

test.each(['a backup', 'its dump'])(
  'a last day whose descriptor was written again gets its rejects back from %s',
  async (means) => {
    const [space, backup] = [workspace(), workspace().store];
    const { store } = space;
    for (const day of [1, 2]) await addDay(space, day);
    await sync({ store, target: backup }, tiny);
    for (const name of filesUnder(store)) if (name.endsWith(`${date(2)}.json`)) flip(join(store, name));
    const lost = { code: 'descriptor-lost', date: date(2) };
    expect((await addDay(space, 3)).findings).toContainEqual(lost);
    expect(await rejects({ store, date: date(2) })).toMatchObject({ rejects: [], findings: [lost] });

    await (means === 'a backup' ? repair({ store, from: backup }, tiny) : addDay(space, 2, { replace: true }));
    await prune({ store }, tiny);
    expect(await rejects({ store, date: date(2) })).toEqual(
      expect.objectContaining({ rejects: [expect.objectContaining({ text: 'a bad line' })] }),
    );
    await expectDeeplySound(store);
  },
);
