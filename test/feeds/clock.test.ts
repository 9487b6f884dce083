import { describe, expect, test } from '@jest/globals';
import { discard } from '#feeds';
import { balise, startBalise, until } from '../support/cli';
import { add, rowsAt } from '../support/engine';
import { setClock, startFeed } from '../support/feed';
import { date } from '../support/workspace';

const dump = (value: number | string) => `id,v\n1,${value}\n`;

describe('under a wrong clock', () => {
  test('a run in 2070 prunes nothing, and the next run takes its day back and goes on', async () => {
    const feed = await startFeed({ keep: '30y' });
    for (const day of [1, 2, 3]) await feed.runAt(day, '07:00', dump(day));
    expect(await feed.runAt('2070-01-01', '07:00', dump(4))).toMatchObject({ status: 'committed', pruned: [] });
    expect(await feed.runAt(4, '09:00')).toMatchObject({ date: date(4), status: 'committed' });
    expect(await feed.dates()).toEqual([1, 2, 3, 4].map(date));
    expect(await feed.status()).toMatchObject({ problems: [], dumps: [] });
  });

  test('the dump of a day that is taken back is held, if no other day has it', async () => {
    const feed = await startFeed();
    await feed.runAt(1, '07:00', dump(1));
    await feed.runAt('2070-01-01', '07:00', dump(2));
    await feed.runAt(3, '07:00', dump(3));
    expect(await feed.dates()).toEqual([1, 3].map(date));
    expect((await feed.status()).dumps).toMatchObject([{ date: '2070-01-01', state: 'held' }]);
  });

  test('a future day that the feed cannot take back does not stop it', async () => {
    const feed = await startFeed();
    await feed.runAt(1, '07:00', dump(1));
    await add(feed.space, 1, dump('slip'), { date: '2070-01-01' });
    const { status, warnings } = await feed.runAt(2, '07:00', dump(2));
    expect([status, warnings.at(-1)]).toEqual(['committed', expect.stringContaining('balise undo')]);
    expect(await feed.dates()).toEqual([date(1), date(2), '2070-01-01']);
  });

  test('a clock that is behind changes no stored day, and loses no dump', async () => {
    const feed = await startFeed();
    for (const day of [1, 2]) await feed.runAt(day, '07:00', dump(day));
    expect(await feed.runAt(1, '09:00', dump(3))).toMatchObject({ status: 'already-stored' });
    expect(await feed.runAt('2001-01-01', '07:00')).toMatchObject({ status: 'held' });
    expect(await feed.dates()).toEqual([1, 2].map(date));
    expect(await rowsAt(feed.space, 1)).toEqual([{ id: '1', v: '1' }]);
  });
});

describe('keep', () => {
  test('says what it has pruned', async () => {
    const feed = await startFeed({ keep: '1d' });
    for (const day of [1, 2, 3]) await add(feed.space, day, dump(day));
    feed.publisher.files.set('/dump.csv', dump(4));
    const { stdout } = await balise(['daily', '--config', feed.config, '--date', date(4)]);
    expect(stdout).toContain(`main: pruned the 2 days from ${date(1)} to ${date(2)}`);
    expect(feed.publisher.notices.at(-1)).toMatchObject({ status: 'pruned', days: [date(1), date(2)] });
  });
});

test('yesterday’s late dump, fetched before today’s time, is yesterday’s', async () => {
  const feed = await startFeed();
  await feed.runAt(1, '07:00', dump(1));
  expect(await feed.runAt(2, '23:00')).toMatchObject({ date: date(2), status: 'not-yet' });
  expect(await feed.runAt(3, '01:00', dump(2))).toMatchObject({ date: date(2), status: 'committed' });
  expect(await feed.runAt(3, '02:00')).toMatchObject({ date: date(3), status: 'not-yet' });
  expect(await feed.runAt(3, '07:00', dump(3))).toMatchObject({ date: date(3), status: 'committed' });
  expect(await rowsAt(feed.space, 2)).toEqual([{ id: '1', v: '2' }]);
});

test('a discarded day is not asked for again', async () => {
  const feed = await startFeed({}, '/{date}.csv');
  await feed.runAt(1, '07:00', dump(1));
  await feed.runAt(2, '07:00', 'no key\nx\n');
  await discard({ config: feed.config, date: date(2) });
  expect(await feed.run()).toMatchObject({ status: 'not-yet', isUnfinished: false });
  feed.publisher.requests = [];
  expect(await feed.runAt(3, '07:00', dump(3))).toMatchObject({ status: 'committed', isUnfinished: false });
  expect(feed.publisher.requests.map(({ path }) => path)).toEqual([`/${date(3)}.csv`]);
  setClock(3);
  expect((await feed.status()).problems).toEqual([]);
});

test('catching up over a century stops as soon as it is asked to', async () => {
  const feed = await startFeed({}, '/{date}.csv');
  await add(feed.space, 1, dump(1), { date: '1925-01-01' });
  const { child, ended } = startBalise(['daily', '--config', feed.config]);
  try {
    await until(() => feed.publisher.requests.length > 0, 'the first missed day', 15_000);
    child.kill('SIGTERM');
    await until(() => child.exitCode !== null, 'the end of the run', 5000);
  } finally {
    child.kill('SIGKILL');
  }
  expect((await ended).code).toBe(130);
});
