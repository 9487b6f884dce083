import { existsSync, renameSync, rmSync } from 'node:fs';
import { describe, expect, test } from '@jest/globals';
import { discard } from '#feeds';
import { addressesOn, csvOf, withoutCorsica } from '../support/addresses';
import { balise, BALISE, start, until } from '../support/cli';
import { startFeed } from '../support/feed';
import { date, workspace } from '../support/workspace';

const dump = (value: number) => `id,v\n1,${value}\n`;

test('status is not OK with a recent gap, until that day is given up or is a week old', async () => {
  const feed = await startFeed();
  for (const day of [1, 4]) await feed.runAt(day, '07:00', dump(day));
  expect(await feed.status()).toMatchObject({ missing: [date(2), date(3)], problems: { length: 2 } });
  expect(await discard({ config: feed.config, date: date(3) })).toMatchObject({ dumps: 0 });
  expect((await feed.status()).problems).toEqual([expect.stringContaining(`${date(2)} is missing`)]);
  for (const day of [5, 6, 7, 8, 9, 10]) await feed.runAt(day, '07:00', dump(day));
  expect((await feed.status()).problems).toEqual([]);
});

test('a day that the schedule leaves out is no gap', async () => {
  const feed = await startFeed({ schedule: '0 7 * * 1-5' });
  for (const day of [3, 6]) await feed.runAt(day, '07:00', dump(day));
  expect((await feed.status()).problems).toEqual([]);
});

test('status is not OK once a group has been carried for over a week', async () => {
  const feed = await startFeed({ schedule: '0 7 * * 3' });
  await feed.runAt(1, '07:00', csvOf(addressesOn(1)));
  await feed.runAt(8, '07:00', csvOf(withoutCorsica(addressesOn(8))));
  expect((await feed.status()).problems).toEqual([]);
  await feed.runAt(15, '07:00', csvOf(withoutCorsica(addressesOn(15))));
  expect((await feed.status()).problems).toEqual([
    expect.stringContaining(`balise accept ${date(8)} main --allow-shrink-in 2A`),
  ]);
});

describe('a feed whose store has vanished', () => {
  test('fails and tells, writes nothing there, and goes on once it is back', async () => {
    const feed = await startFeed();
    const { store } = feed.space;
    await feed.runAt(1, '07:00', dump(1));
    renameSync(store, `${store}.away`);
    expect(await feed.runAt(2, '07:00', dump(2))).toMatchObject({
      status: 'failed',
      errors: [{ code: 'STORE_DAMAGED' }],
    });
    expect([existsSync(store), feed.publisher.notices.at(-1)?.text]).toEqual([
      false,
      expect.stringMatching(/vanished/),
    ]);
    renameSync(`${store}.away`, store);
    expect(await feed.run()).toMatchObject({ status: 'committed' });
  });

  test('knows it though its whole folder has moved', async () => {
    const feed = await startFeed();
    await feed.runAt(1, '07:00', dump(1));
    const moved = workspace().path('moved');
    renameSync(feed.space.dir, moved);
    rmSync(`${moved}/bal.db`, { recursive: true });
    expect(await feed.run({ config: `${moved}/balise.yaml` })).toMatchObject({ errors: [{ code: 'STORE_DAMAGED' }] });
  });

  test('knows it though nothing can be written beside its configuration, and starts anew as its hint says', async () => {
    const { space, config, publisher } = await startFeed();
    space.write('a file, where the folder would go', '.balise');
    publisher.files.set('/dump.csv', dump(1));
    const run = () => balise(['daily', '--config', config], { env: { XDG_STATE_HOME: space.path('state') } });
    expect((await run()).code).toBe(0);
    rmSync(space.store, { recursive: true });
    const { code, stdout } = await run();
    expect(code).toBe(1);
    rmSync(/delete (\S+\.json)/.exec(stdout)![1]);
    expect((await run()).code).toBe(0);
  });
});

test('in a terminal, --watch prints sentences', async () => {
  const { config, publisher, space } = await startFeed();
  publisher.files.set('/dump.csv', dump(1));
  const terminal = space.write('process.stderr.isTTY = true; process.stderr.columns = 80;', 'terminal.mjs');
  const args = ['--import', terminal, BALISE, 'daily', '--watch', '--config', config];
  const { child, output, ended } = start(process.execPath, args);
  await until(() => /is stored\.\n|committed/.test(output.stderr), 'the first run').finally(() => child.kill());
  const { stderr } = await ended;
  expect(stderr).toMatch(/main: \d{4}-\d\d-\d\d is stored\.\n/);
  expect(stderr).not.toContain('{"');
});
