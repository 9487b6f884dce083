import { expect, test } from '@jest/globals';
import { log } from '#capture';
import { daily, status } from '#feeds';
import { addressesOn, csvOf, withoutCorsica } from '../support/addresses';
import { runAsPrinted } from '../support/as-printed';
import { answerOf, startCluster } from '../support/cluster';
import { flip } from '../support/damage';
import { add, control } from '../support/engine';
import type { Row } from '../support/oracle';
import { describeWith, freePort } from '../support/servers';
import { date, filesUnder, workspace } from '../support/workspace';
import { commandsShown, defects, downloaded, page, region, shown, useBrowser } from './browser-page';
import { serve } from './served';

const daysAgo = (days: number) => new Date(Date.now() - days * 86_400_000).toISOString().slice(0, 10);
const WITH_HELD_DAY = [addressesOn(1), addressesOn(2).filter((_, i) => i % 2 === 0), addressesOn(3)];

/** The feed `ban`, beside a feed `other` that is in order. A folder's name with a space tries the commands' quotes. */
async function feedsWith(dumps: Row[][], fields = {}, age = 0) {
  const space = workspace();
  const feeds = {
    ban: { store: 'the store', source: 'dump.csv', ...fields },
    other: { store: 'other.db', source: 'other.csv' },
  };
  const config = space.write(JSON.stringify({ feeds }), 'the feeds.yaml');
  space.write(csvOf(addressesOn(1)), 'other.csv');
  await daily({ config, feeds: ['other'], date: daysAgo(0) }, control);
  for (const [i, rows] of dumps.entries()) {
    space.write(csvOf(rows), 'dump.csv');
    await daily({ config, feeds: ['ban'], date: daysAgo(age + dumps.length - 1 - i) }, control);
  }
  const store = space.path('the store');
  const start = async () => (await serve(store, { BALISE_CONFIG: config })).url;
  const isOk = async () => (await status({ config, feeds: ['ban'] })).ok;
  return { space, store, config, start, isOk, days: async () => (await log({ store })).days };
}

describeWith('chromium')('a feed’s state in Chromium', () => {
  useBrowser(() => 'http://127.0.0.1');
  const badge = () => page.locator('main .badge').first().innerText();

  test.each([
    ['nothing wrong', 'Up to date', () => feedsWith([addressesOn(1), addressesOn(2)])],
    ['a held day', 'Not OK: 1 problem', () => feedsWith(WITH_HELD_DAY)],
    ['a late day', 'Late: 2 days old', () => feedsWith([addressesOn(1)], {}, 2)],
    [
      'a failing target',
      'Not OK: 1 problem',
      async () =>
        feedsWith([addressesOn(1), addressesOn(2)], { sync: `postgres://balise@127.0.0.1:${await freePort()}/gis` }),
    ],
  ])('with %s, the badge says “%s”, as `status` judges', async (_, text, make) => {
    const feeds = await make();
    await shown(await feeds.start());
    expect([await badge(), await feeds.isOk()]).toEqual([text, text === 'Up to date']);
  });

  test.each([
    ['accept', 3],
    ['discard', 2],
  ])('a held day is told once, and its `%s` runs as printed', async (verb, days) => {
    const feeds = await feedsWith(WITH_HELD_DAY);
    const url = await feeds.start();
    await shown(url);
    expect(await region('To watch').locator('li .badge').allInnerTexts()).toEqual(['Held', 'Feed']);
    const commands = await commandsShown();
    expect(await shown(`${url}/?lang=fr`)).not.toMatch(/\b(the|rows|loses|looks)\b(?! feeds)/i);
    expect(await commandsShown()).toEqual(commands);
    expect(commands.map((command) => command.split(' ')[1])).toEqual(['accept', 'discard']);
    await runAsPrinted(commands.find((command) => command.startsWith(`balise ${verb}`))!);
    expect(await feeds.days()).toHaveLength(days);
    expect(await shown(`${url}/?lang=en`)).not.toContain('set aside');
  });

  test('a carried department has a command that lets it go', async () => {
    const feeds = await feedsWith([addressesOn(1), withoutCorsica(addressesOn(2)), withoutCorsica(addressesOn(3))]);
    const url = await feeds.start();
    await shown(url);
    const commands = await commandsShown();
    expect(commands).toEqual([expect.stringContaining('ban --allow-shrink-in 2A')]);
    await runAsPrinted(commands[0]);
    expect((await feeds.days()).at(-1)).toMatchObject({ rows: 480 });
    expect(await shown(url)).not.toContain('Carried');
  });

  test('an outage that is over says so, once', async () => {
    const outage = [2, 3].map((day) => withoutCorsica(addressesOn(day)));
    const feeds = await feedsWith([addressesOn(1), ...outage, addressesOn(4)]);
    await shown(await feeds.start());
    expect(await region('To watch').locator('li .badge').allInnerTexts()).toEqual(['Over', 'Feed']);
    expect(await region('To watch').innerText()).toMatch(
      /Corse-du-Sud \(2A\): the dumps lacked it from .* That is over/,
    );
    expect([await badge(), await commandsShown()]).toEqual(['Up to date', []]);
  });

  test('a late feed has the command that runs it', async () => {
    const feeds = await feedsWith([addressesOn(1)], {}, 3);
    await shown(await feeds.start());
    feeds.space.write(csvOf(addressesOn(2)), 'dump.csv');
    await runAsPrinted((await commandsShown())[0]);
    expect(await feeds.days()).toHaveLength(2);
  });

  test('a feed whose first download fails is told to run again, and not to integrate', async () => {
    const feeds = await feedsWith([]);
    await daily({ config: feeds.config, feeds: ['ban'] }, control);
    expect(await shown(await feeds.start())).not.toContain('integrate');
    feeds.space.write(csvOf(addressesOn(1)), 'dump.csv');
    const commands = await commandsShown();
    expect(commands).toEqual([expect.stringMatching(/^balise daily ban --config/)]);
    await runAsPrinted(commands[0]);
    expect(await feeds.days()).toHaveLength(1);
  });

  test('a damaged store does not hide the other feeds', async () => {
    const feeds = await feedsWith([addressesOn(1)]);
    for (const name of filesUnder(feeds.store).filter((each) => !each.startsWith('_feed') && each.endsWith('.json')))
      flip(`${feeds.store}/${name}`);
    expect(await shown(await feeds.start())).toMatch(/This store cannot be shown[^]*ban · 1 problem[^]*other/);
    expect(await defects()).toEqual([]);
    await region('Feeds').getByRole('link', { name: 'other' }).click();
    await page.getByText('Up to date').waitFor();
    expect(await region('To watch').innerText()).toContain('ban · 1 problem');
  });

  test('a day with rejected rows has a command that lists them', async () => {
    const space = workspace();
    await add(space, 1, `${csvOf(addressesOn(1))}one;too;many;values;in;this;row\n`, { maxBadRows: 1 });
    await shown((await serve(space.store)).url);
    const commands = await commandsShown();
    expect(commands).toEqual([`balise rejects ${date(1)} --store ${space.store}`]);
    await runAsPrinted(commands[0]);
  });

  test('notices past the sixth are counted, and none is cut off on a phone', async () => {
    const space = workspace();
    for (let day = 1; day <= 9; day++)
      await add(space, day, `id;column${day}\n1;a\n`, { key: ['id'], allowDroppedColumns: true });
    await page.setViewportSize({ width: 320, height: 700 });
    await shown((await serve(space.store)).url);
    await region('To watch')
      .getByText(/\d+ more notices/)
      .click();
    await region('To watch').getByText('New columns: column2').waitFor();
    const hidden = `[...document.querySelectorAll('section:has(.notices), section:has(.notices) *')]
      .filter((each) => each.clientHeight > 0 && each.scrollHeight > each.clientHeight + 4).length`;
    expect([await page.evaluate(hidden), await defects()]).toEqual([0, []]);
  });

  test('a first day that is too large to show can be downloaded', async () => {
    const space = workspace();
    const ids = Array.from({ length: 760_000 }, (_, i) => 1e6 + i);
    await add(space, 1, `id;name\n${ids.join(';a\n')};a\n`, { key: ['id'] });
    const { url } = await serve(space.store);
    page.setDefaultTimeout(60_000);
    expect(await shown(`${url}/changes`)).toContain('Too many changes to show');
    const { text } = await downloaded(page.getByRole('link', { name: 'CSV' }));
    expect(text.trimEnd().split('\n')).toHaveLength(ids.length + 1);
  });

  describeWith('redis-server')('on a master', () => {
    test('a `verify` that finds damage is not shown as done', async () => {
      const { http, space, startMaster, startWorker, submit } = await startCluster();
      await Promise.all([startMaster(['--store', space.store]), startWorker()]);
      await answerOf(submit('integrate', date(1), space.write(csvOf(addressesOn(1))), '--store', space.store));
      flip(`${space.store}/${filesUnder(space.store).find((name) => name.endsWith('.parquet'))}`);
      await answerOf(submit('verify', '--store', space.store));
      await shown(`${http}/cluster`);
      await region('Finished').getByText('The store is damaged.').waitFor();
      expect(await region('Finished').locator('.badge').allInnerTexts()).toEqual(['damage', 'done']);
    });
  });
});
