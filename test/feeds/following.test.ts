import { existsSync, rmSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { log } from '#capture';
import { undo } from '#upkeep';
import { control } from '../support/engine';
import { startFeed } from '../support/feed';
import { date } from '../support/workspace';

const dumpOf = (street: string) =>
  `cle_interop;commune_insee;voie_nom\n29019_a_1;29019;${street}\n35238_a_1;35238;${street}\n`;

test('one feed publishes each day, and another follows it, with its hook, its targets and its status', async () => {
  const town = await startFeed({ publish: ['site', { target: 'west', department: 29 }] });
  const depot = await startFeed({
    source: undefined,
    follow: town.space.path('site'),
    options: { department: [35] },
    sync: 'backup',
  });
  const told = () => depot.publisher.notices.splice(0).map((notice) => `${notice.date.slice(-1)} ${notice.status}`);

  expect(await depot.runAt(1, '08:00')).toMatchObject({ status: 'failed', errors: [{ code: 'SOURCE_UNREADABLE' }] });
  for (const day of [1, 2]) await town.runAt(day, '08:00', dumpOf(`Rue ${day}`));
  expect((await log({ store: town.space.path('west') })).days).toMatchObject([{ rows: 1 }, { updates: 1 }]);
  expect(await town.status()).toMatchObject({ problems: [], targets: [{ lag: 0 }, { lag: 0 }] });
  expect(await depot.runAt(2, '09:00')).toMatchObject({ status: 'committed', earlier: [{ date: date(1) }] });
  expect(told()).toEqual(['1 failed', '2 committed']);
  expect(await depot.runAt(2, '10:00')).toMatchObject({ status: 'already-stored' });
  expect(await depot.runAt(3, '08:00')).toMatchObject({ status: 'not-yet' });
  expect(told()).toEqual(['3 not-yet']);

  await town.runAt(3, '09:00', dumpOf('Rue 3'));
  await town.runAt(4, '08:00', dumpOf('Rue 4'));
  await depot.runAt(4, '08:30');
  await town.runAt(4, '09:00', dumpOf('Rue quatre'));
  await depot.runAt(4, '09:30');
  expect(depot.publisher.notices.at(-1).text).toContain('is corrected: 1 row');
  expect(told()).toEqual(['3 committed', '4 committed', '4 committed']);
  expect(await depot.status()).toMatchObject({ lastDay: date(4), problems: [], targets: [{ upToDate: true }] });

  await undo({ store: town.space.store }, control);
  expect((await town.status()).findings).toContainEqual(
    expect.objectContaining({ code: 'target-behind', target: 'site' }),
  );
  await town.run({ date: date(3) });
  await depot.runAt(4, '10:00');
  expect(told()).toEqual(['4 undone', '4 not-yet']);
  expect((await log({ store: depot.space.path('backup') })).days).toHaveLength(3);
});

test('a feed does not start anew a publication that has vanished', async () => {
  const town = await startFeed({ publish: 'site' });
  await town.runAt(1, '08:00', dumpOf('Rue 1'));
  rmSync(town.space.path('site'), { recursive: true });
  expect(await town.runAt(2, '08:00', dumpOf('Rue 2'))).toMatchObject({
    status: 'failed',
    errors: [{ code: 'TARGET_REFUSED' }],
  });
  expect([await town.dates(), existsSync(town.space.path('site'))]).toEqual([[date(1), date(2)], false]);
});

test.each([
  [{ follow: 'site' }, /takes the place of source/],
  [{ follow: 'site', source: undefined, options: { key: 'id' } }, /reads no dump/],
  [{ options: { group: 'shop=a' } }, /goes with follow/],
  [{ publish: 'postgres://db/x' }, /a folder, or s3/],
])('%j is refused', async (fields, message) => {
  await expect((await startFeed(fields)).run()).rejects.toThrow(message);
});
