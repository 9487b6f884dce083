import { expect, test } from '@jest/globals';
import { basemapOrigin } from '#cluster/basemap';
import { daily } from '#feeds';
import { addressesOn, csvOf, withNoCoordinates, withoutCorsica } from '../support/addresses';
import { baliseError, until } from '../support/cli';
import { answerOf, kill, startCluster } from '../support/cluster';
import { control } from '../support/engine';
import { describeWith, freePort } from '../support/servers';
import { date, workspace } from '../support/workspace';
import { serve } from './served';

test('the status has a held day, a carried department, and a target’s lag without its password', async () => {
  const space = workspace();
  const sync = `postgres://balise:pass-word@127.0.0.1:${await freePort()}/gis`;
  const config = space.write(
    JSON.stringify({ feeds: { ban: { store: 'bal.db', source: 'dump.csv', sync } } }),
    'balise.yaml',
  );
  const dumps = [addressesOn(1), withoutCorsica(addressesOn(2)), withNoCoordinates(addressesOn(3))];
  for (const [i, rows] of dumps.entries()) {
    space.write(csvOf(rows), 'dump.csv');
    await daily({ config, date: date(i + 1) }, control);
  }
  const { get } = await serve(space.store, { BALISE_CONFIG: config });
  const answer = await get('status');
  expect(answer.feeds).toMatchObject([
    {
      name: 'ban',
      lastDay: date(2),
      held: [{ date: date(3), message: expect.stringMatching(/long empties/), hint: expect.stringMatching(/\w/) }],
      carried: [{ group: '2A', rows: 120, since: date(2) }],
      targets: [{ date: null, lag: 2, error: expect.stringContaining('ECONNREFUSED') }],
    },
  ]);
  expect(JSON.stringify(answer)).not.toContain('pass-word');
  expect((await get('day')).warnings).toMatchObject([{ places: [{ level: 'department', value: '2A' }] }]);
});

test('a group with a comma in its name keeps its link, whether it is carried, shrinks or holds a day', async () => {
  const space = workspace();
  const [source, options] = ['dump.csv', { key: ['sku'], groupBy: ['region', 'shop'] }];
  const feeds = {
    carrying: { source, store: 'a.db', options },
    holding: { source, store: 'b.db', options: { ...options, carryMissing: false } },
  };
  const config = space.write(JSON.stringify({ feeds }), 'balise.yaml');
  const stock = (region: string, shop: string, rows: number) =>
    Array.from({ length: rows }, (_, i) => `${shop}-${i};${region};${shop}\n`).join('');
  const steady = `sku;region;shop\n${stock('North', 'Lille', 20_000)}`;
  for (const [i, rest] of [
    stock('North', 'Paris, Opéra', 300) + stock('Sud: Var', 'Toulon', 150),
    stock('North', 'Paris, Opéra', 100),
  ].entries()) {
    space.write(steady + rest, 'dump.csv');
    await daily({ config, date: date(i + 1) }, control);
  }
  const { get } = await serve(space.store, { BALISE_CONFIG: config });
  const [shop, region] = [
    { level: 'shop', value: 'Paris, Opéra' },
    { level: 'region', value: 'Sud: Var' },
  ];
  const { warnings } = await get('day?feed=carrying');
  const words = { en: expect.stringMatching(/^Large local loss/), fr: expect.stringContaining('200 lignes') };
  expect(warnings).toContainEqual(expect.objectContaining({ code: 'local-loss', places: [shop], words }));
  expect(warnings).toContainEqual(
    expect.objectContaining({ code: 'group-carried', places: [region], facts: expect.objectContaining({ rows: 150 }) }),
  );
  expect((await get('status')).feeds).toContainEqual(
    expect.objectContaining({ name: 'holding', held: [expect.objectContaining({ code: 'SHRINK', places: [region] })] }),
  );
  const group = 'shop="Paris, Opéra"';
  expect(await get(`changes?${new URLSearchParams({ feed: 'carrying', group })}`)).toMatchObject({ deletes: 200 });
});

test('a basemap is the URL of tiles', async () => {
  expect(basemapOrigin('https://tiles.example:8443/wmts?TILEMATRIX={z}&TILEROW={y}&TILECOL={x}')).toBe(
    'https://tiles.example:8443',
  );
  for (const url of [
    'ftp://a.example/{z}/{x}/{y}',
    'https://a.example;b/{z}/{x}/{y}',
    'https://a.example/{z}/{x}/{y}/{key}',
  ])
    expect(() => basemapOrigin(url)).toThrow(/--basemap cannot be/);
  expect(
    await baliseError(['serve', '--store', workspace().store, '--port', '0', '--basemap', 'https://a.example/']),
  ).toMatchObject({ code: 'USAGE', hint: expect.stringContaining('{z}') });
});

describeWith('redis-server')('a master', () => {
  test('tells each job’s day, store, counts, warnings and hint, and says when Redis is down', async () => {
    const { space, http, server, submit, startMaster, startWorker } = await startCluster();
    await Promise.all([startMaster(), startWorker()]);
    const get = async () => JSON.parse(await (await fetch(`${http}/api/cluster`)).text());
    const short = space.write(csvOf(withoutCorsica(addressesOn(1))));
    await answerOf(submit('integrate', date(1), space.write(csvOf(addressesOn(1)))));
    const refused = await answerOf(submit('integrate', date(2), short));
    const tried = await answerOf(submit('integrate', date(2), short, '--allow-shrink', '--dry-run'));
    expect(tried.warnings).toContain('Large local loss: commune 2A004 loses 120 rows (100%).');
    const { store } = space;
    expect(await get()).toMatchObject({
      redis: true,
      jobs: [
        { date: date(2), store, dryRun: true, counts: { inserts: 0, deletes: 120 }, warnings: tried.warnings },
        { date: date(2), store, state: 'failed', failure: refused.error.message, hint: refused.error.hint },
        { date: date(1), store, dryRun: false, counts: { inserts: 600, updates: 0, deletes: 0 }, warnings: [] },
      ],
    });
    await kill(server);
    await until(async () => !(await get()).redis, 'the master to miss Redis');
    expect(await get()).toMatchObject({ redis: false, workers: [] });
  });
});
