import { rmSync } from 'node:fs';
import { describe, expect, test } from '@jest/globals';
import { accept } from '#feeds';
import type { WatchedChange } from '#query';
import { prune, undo } from '#upkeep';
import { add, control } from '../support/engine';
import { startFeed } from '../support/feed';
import { HOOK_PATH, startPublisher } from '../support/publisher';
import { Random } from '../support/simulation/random';
import { dumpOf, house, uuid, type House } from '../support/streets';
import { date, workspace } from '../support/workspace';

const key = (n: number) => `29900_a_${n}`;
const others = Array.from({ length: 30 }, (_, i) => house(100 + i));

/** A feed whose list, which has a hook of its own, holds these keys. */
async function watching(keys: string[], list: object = {}, fields: object = {}, path?: string) {
  const hook = await startPublisher();
  const watch = [{ keys: 'customers.csv', notify: hook.url + HOOK_PATH, ...list }];
  const feed = await startFeed({ watch, ...fields }, path);
  const setKeys = (listed: string[]) =>
    feed.space.write(`name;match_key\n${listed.map((each) => `x;${each}\n`).join('')}`, 'customers.csv');
  setKeys(keys);
  const notices = hook.notices as ((typeof hook.notices)[number] & { watched?: WatchedChange[] })[];
  return {
    ...feed,
    hook,
    setKeys,
    day: (day: number, houses: House[], time = '08:00') => feed.runAt(day, time, dumpOf([...houses, ...others])),
    /** What the hook has been told since the last call. */
    told: () =>
      notices
        .splice(0)
        .map(({ date: day, status, watched }) => [
          day,
          ...(watched?.map((each) => `${each.key} ${each.kind}`) ?? [status]),
        ]),
  };
}

describe('a watch list', () => {
  test('gets one notice that reads well, and nothing on a quiet day', async () => {
    const feed = await watching([1, 2, 3, 4, 5].map(key), { moved: 10 });
    await feed.day(
      1,
      [1, 2, 3, 4, 5].map((n) => house(n)),
    );
    const next = [
      house(1, { north: 152 }),
      house(2, { key: '29900_z_2' }),
      house(4, { street: 'Rue Neuve', north: 400.3 }),
      house(5, { north: 500.3 }),
    ];
    await feed.day(2, next);
    expect(feed.hook.notices.map(({ text }) => text.split('\n'))).toEqual([
      [
        'Balise, feed main: 4 addresses of customers.csv changed on 2025-01-02.',
        '1 Rue du Port, Kerbalise (29900) moved by 52 m.',
        '2 Rue du Port, Kerbalise (29900) now has the key 29900_z_2, where the list has 29900_a_2.',
        '3 Rue du Port, Kerbalise (29900) is gone.',
        '4 Rue Neuve, Kerbalise (29900) changed: voie_nom was "Rue du Port".',
      ],
    ]);
    expect(feed.hook.notices[0]).toMatchObject({ status: 'watched', list: 'customers.csv', count: 4 });
    expect(feed.publisher.notices.map(({ status }) => status)).toEqual(['committed', 'committed']);
    feed.told();
    await feed.run();
    await feed.day(3, [...next, house(6)]);
    expect(feed.told()).toEqual([]);
    expect((await feed.status()).problems).toEqual([]);
  });

  test('is told what a correction changes, what an undo takes back, and nothing twice', async () => {
    const feed = await watching([key(1), key(2)]);
    await feed.day(1, [house(1), house(2)]);
    await feed.day(2, [house(1, { north: 150 }), house(2)]);
    await feed.day(2, [house(1, { north: 150 })], '09:00');
    expect(feed.told()).toEqual([
      [date(2), `${key(1)} moved`],
      [date(2), `${key(2)} gone`],
    ]);
    await undo({ store: feed.space.store }, control);
    await feed.day(3, [house(1, { north: 150 }), house(2)]);
    expect(feed.told()).toEqual([[date(3), `${key(2)} back`]]);
  });

  test('is told of a held day when it is accepted', async () => {
    const feed = await watching([key(1)]);
    await feed.day(1, [house(1)]);
    await feed.runAt(2, '08:00', dumpOf(others.slice(0, 2)));
    expect([await feed.dates(), feed.told()]).toEqual([[date(1)], []]);
    await accept({ config: feed.config, date: date(2), allowShrink: true }, control);
    await feed.run();
    expect(feed.told()).toEqual([[date(2), `${key(1)} gone`]]);
  });

  test('keeps following a key that the file still has, across a new key and a prune', async () => {
    const feed = await watching([key(1)]);
    await feed.day(1, [house(1)]);
    await add(feed.space, 2, dumpOf([house(1), ...others]), { key: ['id_ban_adresse'], rekey: true });
    await feed.day(3, [house(1, { north: 150 })]);
    await prune({ store: feed.space.store, before: date(3) }, control);
    await feed.day(4, []);
    expect(feed.told()).toEqual([
      [date(2), `${key(1)} recoded`],
      [date(3), `${key(1)} moved`],
      [date(4), `${key(1)} gone`],
    ]);
  });

  test('may be edited: an old key is found, and a key that has changed hands means its new holder', async () => {
    const shifted = (n: number, north = 100 * n) => house(n, { key: key(n + 2), number: String(n + 2), north });
    const feed = await watching([key(20), key(22)]);
    await feed.day(1, [house(1), house(20), house(22)]);
    await feed.day(2, [house(1, { key: '29900_z_1' }), shifted(20), shifted(22)]);
    feed.told();
    feed.setKeys([key(1), key(22), key(24)]);
    await feed.day(3, [shifted(20, 1950), shifted(22)]);
    expect(feed.told()).toEqual([[date(3), `${key(1)} gone`, `${key(22)} moved`]]);
  });

  test('whose file is missing fails the run, and is told of those days once it is back', async () => {
    const feed = await watching([key(1)]);
    await feed.day(1, [house(1)]);
    rmSync(feed.space.path('customers.csv'));
    expect((await feed.day(2, [])).status).toBe('failed');
    expect((await feed.status()).problems).toEqual([expect.stringContaining('customers.csv has not been told')]);
    feed.setKeys([key(1)]);
    await feed.run();
    expect(feed.told()).toEqual([
      [date(2), 'failed'],
      [date(2), `${key(1)} gone`],
    ]);
  });

  test('is not OK while its hook is down, and its hook is told of days that were pruned before it saw them', async () => {
    const feed = await watching([key(1), key(2)]);
    await feed.day(1, [house(1), house(2)]);
    feed.hook.isHookDown = true;
    await feed.day(2, [house(2)]);
    expect((await feed.status()).findings).toMatchObject([{ code: 'list-behind' }]);
    feed.hook.isHookDown = false;
    for (const day of [3, 4]) await add(feed.space, day, dumpOf(others));
    await prune({ store: feed.space.store, before: date(4) }, control);
    await feed.runAt(4, '08:00');
    expect(feed.hook.notices.at(-1)?.text).toMatch(/was last told of 2025-01-02.*1 key that no day/);
  });

  test('works on a follower, of whose first history only the last day is news', async () => {
    const origin = workspace();
    const days = [[house(1), house(2), house(3)], [house(2), house(3)], [house(3)], []];
    for (const day of [1, 2, 3]) await add(origin, day, dumpOf([...days[day - 1], ...others]));
    const feed = await watching([1, 2, 3].map(key), {}, { source: undefined, follow: origin.store });
    await feed.runAt(3, '08:00');
    await add(origin, 4, dumpOf(others));
    await feed.runAt(4, '08:00');
    expect(feed.told()).toEqual([
      [date(3), `${key(2)} gone`],
      [date(4), `${key(3)} gone`],
    ]);
  });

  test('with no hook is refused', async () => {
    const feed = await startFeed({ notify: undefined, watch: [{ keys: 'customers.csv' }] });
    await expect(feed.run()).rejects.toThrow('a list has no hook');
  });
});

test('a seeded month tells each planted move, deletion and recoding once, and nothing else', async () => {
  const random = new Random(Number(process.env.BALISE_TEST_SEED ?? 20250101));
  const houses = new Map(
    Array.from({ length: 600 }, (_, n) => [n, house(n, { id: n % 3 === 0 ? undefined : uuid(n) })]),
  );
  const isWatched = (n: number) => n % 2 === 0;
  const feed = await watching([...houses.keys()].filter(isWatched).map(key), { moved: 10 }, {}, '/{date}.csv');
  const publish = (day: number, rows: Iterable<House>) =>
    feed.publisher.files.set(`/${date(day)}.csv`, dumpOf([...rows]));
  const planted: string[] = [];
  publish(1, houses.values());
  await feed.runAt(1, '08:00');

  for (let day = 2; day <= 31; day++) {
    const touched = new Set<number>();
    const plant = () => {
      const [n, was] = random.pick([...houses].filter(([each]) => !touched.has(each)));
      const kind = random.pick(['moved', 'gone', 'recoded', 'jitter']);
      touched.add(n);
      if (kind === 'gone') houses.delete(n);
      else if (kind === 'recoded') houses.set(n, { ...was, key: `29900_r${day}_${n}` });
      else houses.set(n, { ...was, north: was.north + (kind === 'moved' ? 15 : 0.05) });
      if (isWatched(n) && kind !== 'jitter') planted.push(`${date(day)} ${key(n)} ${kind}`);
    };
    const plantSome = () => Array.from({ length: random.below(8) }, plant);
    plantSome();
    publish(day, houses.values());
    // The feed does not run on some days, and on others the hook is down, or the dump is corrected.
    const mishap = day === 31 ? 'none' : random.pick(['none', 'none', 'missed', 'hook', 'corrected']);
    if (mishap === 'missed') continue;
    feed.hook.isHookDown = mishap === 'hook';
    await feed.runAt(day, '08:00');
    if (mishap !== 'corrected') continue;
    plantSome();
    publish(day, houses.values());
    await feed.runAt(day, '09:00');
  }

  const told = feed.told().flatMap(([day, ...events]) => events.map((event) => `${day} ${event}`));
  expect(planted.length).toBeGreaterThan(20);
  expect(told.sort()).toEqual(planted.sort());
});
