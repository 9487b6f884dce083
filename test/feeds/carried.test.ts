import { expect, test } from '@jest/globals';
import { accept } from '#feeds';
import { addressesOn, csvOf, withoutCorsica } from '../support/addresses';
import { control, rowsAt } from '../support/engine';
import { startFeed } from '../support/feed';
import { canonical } from '../support/oracle';
import { date } from '../support/workspace';

/** Corsica is missing on days 2 to 4, back on day 5, and missing again on day 6. From day 4, Morbihan is missing too. */
async function feedWithOutages() {
  const feed = await startFeed({ maxHeld: '1kB' });
  for (const day of [1, 2, 3, 4, 5, 6]) {
    const rows = addressesOn(day).filter((row) => day < 4 || row.commune_insee !== '56260');
    const dump = csvOf(day === 1 || day === 5 ? rows : withoutCorsica(rows));
    expect(await feed.runAt(day, '07:00', dump)).toMatchObject({ status: 'committed' });
  }
  return { ...feed, rows: async () => (await feed.days()).map(({ rows }) => rows) };
}

test('a carried day keeps no dump, and accept deletes the rows carried from that day to the end of the outage', async () => {
  const feed = await feedWithOutages();
  const options = { config: feed.config, date: date(2) };
  expect(feed.keptFiles()).toEqual([]);
  for (const flags of [{}, { allowShrinkIn: ['29'] }])
    await expect(accept({ ...options, ...flags }, control)).rejects.toMatchObject({ code: 'NO_SUCH_DAY' });
  expect(await accept({ ...options, allowShrink: true, dryRun: true }, control)).toMatchObject({ status: 'dry-run' });
  expect(await feed.rows()).toEqual([600, 600, 600, 600, 600, 600]);

  expect(await accept({ ...options, allowShrink: true }, control)).toMatchObject({
    deletes: 120,
    later: [{ date: date(3) }, { date: date(4) }],
  });
  expect(await feed.rows()).toEqual([600, 480, 480, 480, 600, 600]);
  expect(canonical(await rowsAt(feed.space, 3))).toEqual(canonical(withoutCorsica(addressesOn(3))));

  // The dump that today was made from is still known, and does not bring the rows back.
  await accept({ ...options, date: date(4), allowShrinkIn: ['56'] }, control);
  expect(await feed.runAt(6, '08:00')).toMatchObject({ status: 'already-stored' });
  expect(await feed.rows()).toEqual([600, 480, 480, 360, 480, 480]);
});

test('a carried commune is let go by its own code', async () => {
  const feed = await startFeed();
  // Five communes of one department, so that the loss of one is too small for the department's guard.
  const rowsOn = (day: number) =>
    Array.from({ length: 3000 }, (_, i) => {
      const commune = i < 100 ? '29001' : `2900${2 + (i % 4)}`;
      return { cle_interop: `${commune}_${i}`, commune_insee: commune, voie_nom: i === 200 + day ? 'Quai' : 'Rue' };
    });
  await feed.runAt(1, '07:00', csvOf(rowsOn(1)));
  for (const day of [2, 3]) await feed.runAt(day, '07:00', csvOf(rowsOn(day).slice(100)));
  expect(await feed.status()).toMatchObject({ carried: [{ group: '29001', rows: 100, since: date(2) }], dumps: [] });
  await accept({ config: feed.config, date: date(2), allowShrinkIn: ['29001'] }, control);
  expect((await feed.days()).map(({ rows }) => rows)).toEqual([3000, 2900, 2900]);
});
