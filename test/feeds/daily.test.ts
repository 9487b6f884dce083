import { readFileSync } from 'node:fs';
import { beforeEach, describe, expect, test } from '@jest/globals';
import { log } from '#capture';
import { accept, daily, discard, readFeeds, status } from '#feeds';
import { addressesOn, csvOf, withNoCoordinates, withoutCorsica } from '../support/addresses';
import { balise, baliseError, baliseJson, startBalise, until } from '../support/cli';
import { startCluster } from '../support/cluster';
import { add, control } from '../support/engine';
import { HOOK_PATH, startPublisher } from '../support/publisher';
import { describeWith, freePort } from '../support/servers';
import { date, filesUnder, ROOT, workspace, type Workspace } from '../support/workspace';

let publisher: Awaited<ReturnType<typeof startPublisher>>;
let space: Workspace;
let config: string;
beforeEach(async () => {
  [publisher, space] = [await startPublisher(), workspace()];
});

function configure(path: string, feed = {}, others = {}) {
  const main = { store: 'bal.db', source: publisher.url + path, notify: publisher.url + HOOK_PATH, ...feed };
  config = space.write(JSON.stringify({ feeds: { main, ...others } }), 'balise.yaml');
}

const daysAgo = (days: number) => new Date(Date.now() - days * 86_400_000).toISOString().slice(0, 10);
const storedDays = async () => (await log({ store: space.store })).days.map((day) => day.date);
const told = () => publisher.notices.map((notice) => `${notice.date.slice(-1)} ${notice.status}`);

/** Publishes a dump, if one is given, then runs the feed for that day. */
async function run(day: number, content?: string, path = '/dump.csv') {
  if (content !== undefined) publisher.files.set(path, content);
  return (await daily({ config, date: date(day) }, control)).feeds[0].status;
}

test('init and daily take a newcomer to a stored day, and status says so', async () => {
  const options = { cwd: space.dir };
  publisher.files.set('/dump.csv', csvOf(addressesOn(1)));
  expect(await baliseJson(['init', `${publisher.url}/dump.csv`], options)).toMatchObject({
    config: space.path('balise.yaml'),
  });
  expect(await baliseError(['init'], options)).toMatchObject({ code: 'OUTPUT_REFUSED' });
  expect((await balise(['status'], options)).code).toBe(1);
  expect(await baliseJson(['daily'], options)).toMatchObject({ feeds: [{ name: 'main', status: 'committed' }] });
  expect(await baliseJson(['status'], options)).toMatchObject({ ok: true, feeds: [{ held: [], targets: [] }] });
  expect((await balise(['daily', '--date', daysAgo(-5)], options)).code).toBe(4);
  await add(space, 1, csvOf(addressesOn(2)), { date: daysAgo(-5) });
  expect(await status({ store: space.store })).toMatchObject({
    ok: false,
    feeds: [{ problems: [expect.stringMatching(/future/)] }],
  });
});

test.each([
  ['    shedule: x', /line 5: feeds.a.shedule: no such field/],
  ['    options:\n      duplicate: keep', /line 6: feeds.a.options.duplicate: no such field/],
  ['    schedule: every day', /line 5: .*cron pattern/],
  ['    timezone: Paris', /line 5: .*Europe\/Paris/],
  ['    notify: ${NO_SUCH_VARIABLE}', /line 5: .*has no NO_SUCH_VARIABLE/],
  ['    keep: 30m', /line 5: .*30y/],
])('a configuration with %j is refused by its line', async (line, said) => {
  await expect(
    readFeeds(space.write(`feeds:\n  a:\n    store: a.db\n    source: a.csv\n${line}\n`, 'balise.yaml')),
  ).rejects.toThrow(said);
});

test.each(['deploy/balise.yaml', 'deploy/kubernetes/balise.yaml'])('%s is a sound configuration', async (path) => {
  const env = { BALISE_STORE: space.store, HOOK_URL: '' };
  expect(JSON.parse((await balise(['status', '--config', `${ROOT}/${path}`, '--json'], { env })).stdout)).toMatchObject(
    { feeds: [{ name: 'ban', store: space.store }] },
  );
});

test.each(['etag', 'date', 'none'] as const)(
  'with %s to go by, yesterday’s dump is not yet today’s, even in another order',
  async (validator) => {
    configure('/dump.csv');
    publisher.validator = validator;
    expect([await run(1, csvOf(addressesOn(1))), await run(1), await run(2), await run(2)]).toEqual([
      'committed',
      'already-stored',
      'not-yet',
      'not-yet',
    ]);
    expect(publisher.requests.at(-1)?.status).toBe(validator === 'none' ? 200 : 304);
    expect([await run(2, csvOf(addressesOn(1).toReversed())), await run(2, csvOf(addressesOn(2)))]).toEqual([
      'not-yet',
      'committed',
    ]);
    expect(told()).toEqual(['1 committed', '2 not-yet', '2 committed']);
  },
);

test('a held dump is kept as it came, later days go on, and accept puts it in its place', async () => {
  configure('/dump.csv');
  const blank = (day: number) => csvOf(withNoCoordinates(addressesOn(day)));
  expect([
    await run(1, csvOf(addressesOn(1))),
    await run(2, blank(2)),
    await run(2),
    await run(3),
    await run(4, blank(4)),
    await run(5, 'no key\nx\n'),
  ]).toEqual(['committed', 'held', 'held', 'not-yet', 'held', 'held']);
  const [{ held, dumps }] = (await status({ store: space.store })).feeds;
  expect(held).toEqual([date(2), date(4), date(5)]);
  expect(dumps[0].reason).toMatchObject({ code: 'SUSPECT' });
  expect(readFileSync(dumps[0].sources[0], 'utf8')).toBe(blank(2));

  expect(await accept({ store: space.store, date: date(2), dryRun: true }, control)).toMatchObject({
    status: 'dry-run',
  });
  expect(await accept({ config, date: date(2) }, control)).toMatchObject({
    status: 'committed',
    later: [
      { date: date(4), status: 'committed' },
      { date: date(5), status: 'held' },
    ],
  });
  await discard({ config, date: date(5) });
  expect([await run(5), await run(6)]).toEqual(['not-yet', 'not-yet']);
  expect((await status({ config })).feeds).toMatchObject([{ lastDay: date(4), held: [], dumps: [] }]);
  expect(told()).toEqual([
    '1 committed',
    '2 held',
    '3 not-yet',
    '4 held',
    '5 held',
    '2 committed',
    '4 committed',
    '6 not-yet',
  ]);
});

test('a department that has really gone is carried and told each day, until accept lets it go', async () => {
  configure('/dump.csv');
  await run(1, csvOf(addressesOn(1)));
  for (const day of [2, 3]) expect(await run(day, csvOf(withoutCorsica(addressesOn(day))))).toBe('committed');
  expect(await run(4)).toBe('not-yet');
  expect(publisher.notices[2].text).toMatch(/2025-01-03 is stored, with 2A carried.*since 2025-01-02/s);
  expect(await accept({ config, date: date(2), allowShrinkIn: ['2A'] }, control)).toMatchObject({
    deletes: 120,
    later: [{ status: 'committed' }],
  });
  expect((await log({ store: space.store })).days.map(({ rows }) => rows)).toEqual([600, 480, 480]);
  expect((await status({ config })).feeds).toMatchObject([{ carried: [], dumps: [] }]);
});

test('a failed feed does not stop the next', async () => {
  configure('/dump.csv', {}, { local: { store: 'local.db', source: 'drop' } });
  space.write('id\n1\n', 'drop/part.csv');
  space.write('id\n2\n', 'drop/part.dat');
  expect((await daily({ config, date: date(2) }, control)).feeds).toMatchObject([
    { status: 'failed', errors: [{ code: 'SOURCE_UNREADABLE' }] },
    { status: 'committed', warnings: [expect.stringMatching(/Not read.*part\.dat/)] },
  ]);
  expect(told()).toEqual(['2 failed']);
});

test('a folder with a part that would not be read is held, and that part is kept', async () => {
  configure('/dump.csv', { source: 'drop' });
  space.write('id\n1\n', 'drop/part-1.csv');
  space.write('id\n2\n', 'drop/late/part-2.csv');
  expect((await daily({ config, date: date(1) }, control)).feeds).toMatchObject([
    { status: 'held', errors: [{ code: 'AMBIGUOUS', message: expect.stringContaining('late/part-2.csv') }] },
  ]);
  expect(filesUnder(space.store).filter((path) => path.endsWith('late/part-2.csv'))).toHaveLength(1);
  expect(await accept({ config, date: date(1), asIs: ['files'] }, control)).toMatchObject({ rows: 1 });
});

test('a change-only feed stops at a missing or held day, and goes on once it is there', async () => {
  configure('/{date}.csv', { options: { delta: true } });
  await add(space, 1, 'id,v\n1,a\n');
  const runOn = (day: number, content: string) => run(day, content, `/${date(day)}.csv`);
  expect([
    await runOn(3, 'id,v\n1,c\n'),
    await runOn(2, 'id,v\n1,b\n'),
    await runOn(4, 'id,v\n1,d\nbad\n'),
    await runOn(5, 'id,v\n'),
  ]).toEqual(['held', 'committed', 'held', 'held']);
  expect(await storedDays()).toEqual([1, 2, 3].map(date));
  await accept({ config, date: date(4), maxBadRows: 1 }, control);
  expect(await storedDays()).toEqual([1, 2, 3, 4, 5].map(date));
});

test('a source with no date is not stored in the past, and its name from the environment is not kept', async () => {
  process.env.DROP_NAME = 'secret-name';
  configure('', { source: '${DROP_NAME}.csv' });
  for (const [day, content, expected] of [
    [2, 'id\n1\n', 'committed'],
    [1, 'id\n2\n', 'failed'],
    [3, '<html>', 'held'],
  ] as const) {
    space.write(content, 'secret-name.csv');
    expect(await run(day)).toBe(expected);
  }
  const written = filesUnder(space.store).map((name) => name + readFileSync(space.path('bal.db', name), 'latin1'));
  expect(JSON.stringify([written, publisher.notices, await status({ config })])).not.toContain('secret-name');
});

test('old days are pruned, but not while a target fails', async () => {
  configure('/dump.csv', { keep: '2d', sync: `postgres://balise:pass-word@127.0.0.1:${await freePort()}/gis` });
  for (const day of [1, 2, 3, 4]) expect(await run(day, csvOf(addressesOn(day)))).toBe('failed');
  expect(await storedDays()).toHaveLength(4);
  expect((await status({ store: space.store })).feeds[0].targets).toMatchObject([{ lag: 4, upToDate: false }]);
  configure('/dump.csv', { keep: '2d' });
  expect(await run(4)).toBe('already-stored');
  expect(await storedDays()).toEqual([2, 3, 4].map(date));
});

describe('on a schedule', () => {
  /** The store's last day is three days old. The publisher has the two after it, one of them quiet, and is late with today's. */
  async function afterDowntime() {
    configure('/{date}.csv', { schedule: '0 0 * * *' });
    await add(space, 1, csvOf(addressesOn(1)), { date: daysAgo(3) });
    for (const ago of [2, 1]) publisher.files.set(`/${daysAgo(ago)}.csv`, csvOf(addressesOn(2)));
  }

  async function expectToCatchUp() {
    await until(() => publisher.notices.length === 3, 'the late notice');
    publisher.files.set(`/${daysAgo(0)}.csv`, csvOf(addressesOn(3)));
    await until(() => publisher.notices.length === 4, 'today');
    expect(publisher.notices.map((notice) => notice.status)).toEqual([
      'committed',
      'committed',
      'not-yet',
      'committed',
    ]);
    expect(await storedDays()).toEqual([3, 2, 1, 0].map(daysAgo));
  }

  const expectMetrics = async (url: string) =>
    expect(await (await fetch(`${url}/metrics`)).text()).toMatch(
      new RegExp(`balise_last_day_timestamp_seconds{.*} ${Date.parse(daysAgo(0)) / 1000}\n[^]*balise_held_days{.*} 0`),
    );

  test('--watch catches up, waits for a late publisher and stops when asked; serve has the metrics', async () => {
    await afterDowntime();
    const port = await freePort();
    const started = [
      ['daily', '--watch'],
      ['serve', '--port', `${port}`],
    ].map((args) => startBalise(args, { cwd: space.dir }));
    try {
      await expectToCatchUp();
      await until(() => started[1].output.stderr.includes('console ready'), 'the console');
      await expectMetrics(`http://127.0.0.1:${port}`);
    } finally {
      for (const { child } of started) child.kill();
    }
    expect((await started[0].ended).code).toBe(0);
  });

  describeWith('redis-server')('a master', () => {
    test('does the same with its workers', async () => {
      await afterDowntime();
      const cluster = await startCluster(space);
      await Promise.all([cluster.startWorker(), cluster.startMaster(['--config', config])]);
      await expectToCatchUp();
      await expectMetrics(cluster.http);
      expect((await cluster.submit('list').ended).stdout.match(/"job":"integrate"/g)).toHaveLength(3);
    });
  });
});
