import { execFileSync } from 'node:child_process';
import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from '@jest/globals';
import { sha256 } from '#core';
import { recompute } from '#query';
import { descriptorFileOf, entryKey, seal, spareOf, Store } from '#store';
import { repair, verify } from '#upkeep';
import { baliseError, balise } from '../support/cli';
import { add, control } from '../support/engine';
import { date, filesUnder, snapshot, workspace, type Workspace } from '../support/workspace';

const dump = (day: number) =>
  `id;v\n${Array.from({ length: 3000 }, (_, i) => `${String(i).padStart(4, '0')};v${day}\n`).join('')}`;
const DAYS = [1, 2, 3, 4, 5];
const seed = workspace();

// Day 4 is a checkpoint, and day 2 has a reject.
beforeAll(async () => {
  for (const day of DAYS) await add(seed, day, dump(day) + (day === 2 ? 'bad\n' : ''));
});

/** With its hard links, as on a real disk. */
async function copy() {
  const space = workspace();
  execFileSync('cp', ['-a', seed.store, space.store]);
  return { ...space, opened: await Store.open(space.store) };
}

function flip(path: string, position = 20) {
  const bytes = readFileSync(path);
  bytes[position % bytes.length] ^= 1;
  writeFileSync(path, bytes);
}

/** Each day: whether it recomputes to its dump, or is refused as damaged. Anything else fails the test. */
async function daysThatRebuild({ store, path }: Workspace) {
  const whole = [];
  for (const day of DAYS) {
    const error = await recompute({ store, date: date(day), output: path('out'), format: 'csv' }, control).then(
      () => null,
      (error) => error,
    );
    if (error) expect(error).toMatchObject({ code: 'STORE_DAMAGED' });
    else expect(readFileSync(path('out/dump.csv'), 'utf8') === dump(day)).toBe(true);
    if (!error) whole.push(day);
  }
  return whole;
}

const gone =
  (...names: string[]) =>
  ({ store }: Workspace) =>
    names.forEach((name) => rmSync(join(store, name), { recursive: true }));
const changesOf = async (opened: Store, day: number) =>
  join(opened.location, (await opened.day(opened.dayAt(date(day)))).changes[0].path);

test.each<[string, (space: Awaited<ReturnType<typeof copy>>) => unknown]>([
  ['the public folders', gone('bal_latest', 'bal_diff')],
  ['the data folder but for its public links', gone('_data/rows', `_data/manifests`)],
  ['the index and the checkpoints', gone('_index', '_checkpoints')],
  ['a damaged live file', ({ opened }) => flip(join(opened.location, opened.state!.files[0].path))],
  [
    'a damaged checkpoint',
    ({ store }) => flip(join(store, '_checkpoints', filesUnder(join(store, '_checkpoints'))[0])),
  ],
  ['a deleted file of changes, from its public link', async ({ opened }) => rmSync(await changesOf(opened, 2))],
  ['the last day’s damaged changes, from the live table', async ({ opened }) => flip(await changesOf(opened, 5))],
  [
    'a stray day',
    ({ store }) =>
      cpSync(join(store, 'bal_diff/day=2025-01-01'), join(store, 'bal_diff/day=2024-12-31'), { recursive: true }),
  ],
])('repair mends %s', async (_, damage) => {
  const space = await copy();
  await damage(space);
  expect(await repair(space, control)).toEqual({ repaired: expect.arrayContaining([expect.any(String)]), lost: [] });
  expect(await verify({ store: space.store, deep: true }, control)).toMatchObject({ problems: [] });
  expect(await daysThatRebuild(space)).toEqual(DAYS);
  expect(await repair(space, control)).toEqual({ repaired: [], lost: [] });
});

test('repair names what it cannot derive, and the other days still rebuild', async () => {
  const space = await copy();
  // With two days running damaged, the table between them can be reached from neither side.
  for (const day of [2, 3]) flip(await changesOf(space.opened, day));
  expect(await balise(['verify'], { cwd: space.dir })).toMatchObject({
    code: 1,
    stdout: expect.stringContaining(await changesOf(space.opened, 2)),
  });
  expect(await balise(['repair'], { cwd: space.dir })).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('Lost: The changes of 2025-01-02'),
  });
  expect(await daysThatRebuild(space)).toEqual([1, 3, 4, 5]);
});

test('a last entry that is lost with its spare stops every writer, until repair has written it again', async () => {
  const space = await copy();
  gone(entryKey(5), spareOf(entryKey(5)))(space);
  expect(await baliseError(['integrate', date(6), space.write(dump(6))], { cwd: space.dir })).toMatchObject({
    exit: 1,
    code: 'STORE_DAMAGED',
  });
  expect(await repair(space, control)).toEqual({ repaired: [expect.stringContaining('000000000005.json')], lost: [] });
  expect(await daysThatRebuild(space)).toEqual(DAYS);
  expect(await add(space, 6, dump(6))).toMatchObject({ status: 'committed', updates: 3000 });
  expect(await verify({ store: space.store, deep: true }, control)).toMatchObject({ problems: [] });
});

test('an entry that was rewritten with a good checksum breaks the chain, or fails --deep', async () => {
  for (const [commit, problem] of [
    [3, /does not follow/],
    [5, /does not replay to its digest/],
  ] as const) {
    const { store, opened } = await copy();
    const entry = await opened.entry(commit);
    const descriptor = JSON.stringify({ ...(await opened.day(opened.calendar[commit - 1])), digest: '1'.repeat(64) });
    const { path } = descriptorFileOf(entry.days[0])!;
    for (const key of [path, spareOf(path)]) writeFileSync(join(store, key), descriptor);
    const forged = { ...entry, days: [{ ...entry.days[0], descriptor: { path, sha256: sha256(descriptor) } }] };
    for (const key of [entryKey(commit), spareOf(entryKey(commit))]) writeFileSync(join(store, key), seal(forged).body);
    expect((await verify({ store, deep: true }, control)).problems[0]).toMatch(problem);
  }
});

test('--against names the keys in which a day and a dump differ', async () => {
  const against = seed.write(dump(3).replace('0007;v3', '0007;v3 ').replace('0009;v3\n', ''));
  expect((await verify({ store: seed.store, date: date(3), against }, control)).problems).toEqual([
    expect.stringMatching(/2 keys, such as 0007, 0009/),
  ]);
});

test('a log cut short, its marker with it, is not taken for a younger store', async () => {
  const space = await copy();
  gone('_published', '_spare', '_log/000000000004.json', '_log/000000000005.json')(space);
  const before = snapshot(space.store);
  await expect(add(space, 6, dump(6))).rejects.toMatchObject({ code: 'STORE_DAMAGED' });
  expect(snapshot(space.store)).toEqual(before);
  expect(await repair(space, control)).toMatchObject({ lost: [] });
  expect(await daysThatRebuild(space)).toEqual(DAYS);
});

test.each([2, 5])('day %i’s own dump brings back its lost files', async (day) => {
  const space = await copy();
  rmSync(await changesOf(space.opened, day));
  gone(`bal_diff/day=${date(day)}`, ...(day === 5 ? ['bal_latest', '_data/rows'] : []))(space);
  const replace = add(space, day, dump(day), { replace: true });
  expect(await replace).toMatchObject({ status: 'committed' });
  // The checkpoint's rows were in the same folder.
  if (day === 5)
    expect((await repair(space, control)).repaired).toEqual([expect.stringContaining('The checkpoint of 2025-01-04')]);
  expect(await verify({ store: space.store, deep: true }, control)).toMatchObject({ problems: [] });
  expect(await daysThatRebuild(space)).toEqual(DAYS);
});
