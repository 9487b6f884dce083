import { cpSync, readFileSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { accept } from '#feeds';
import { verify } from '#upkeep';
import { control } from '../support/engine';
import { startFeed } from '../support/feed';
import { date, ROOT } from '../support/workspace';

const FIXTURE = `${ROOT}/test/fixtures/feed-0.2.0`;

/** The fixture's dump without department 2A, as it would be on a later day. */
function dumpOn(day: number) {
  const lines = ['29019', '35238'].flatMap((commune) =>
    Array.from(
      { length: 110 },
      (_, i) => `${commune}_${String(i).padStart(3, '0')};${commune};Rue${i === day ? ' du jour' : ''}`,
    ),
  );
  return `cle_interop;commune_insee;voie_nom\n${lines.join('\n')}\n`;
}

async function oldFeed() {
  const feed = await startFeed();
  cpSync(`${FIXTURE}/store`, feed.space.store, { recursive: true });
  return { ...feed, rows: async () => (await feed.days()).map(({ rows }) => rows) };
}

test('the feed folder of version 0.2.0 carries on: its notices, and its held, carried and discarded dumps', async () => {
  const feed = await oldFeed();
  const { config, publisher } = feed;
  publisher.files.set('/dump.csv', readFileSync(`${FIXTURE}/discarded.csv.gz`));
  expect(await feed.runAt(6, '07:00')).toMatchObject({ status: 'not-yet' });
  expect(publisher.notices.map(({ status }) => status).join(' ')).toBe(
    'committed committed committed held held not-yet',
  );
  expect(await feed.runAt(6, '08:00', dumpOn(6))).toMatchObject({ status: 'committed' });
  expect(await feed.status()).toMatchObject({
    held: [date(4)],
    missing: [],
    carried: [{ group: '2A', rows: 110, since: date(2) }],
  });

  await accept({ config, date: date(2), allowShrinkIn: ['2A'] }, control);
  expect(await feed.rows()).toEqual([330, 220, 220, 220]);
  await accept({ config, date: date(4) }, control);
  expect(await feed.dates()).toEqual([1, 2, 3, 4, 6].map(date));
  expect([(await feed.status()).problems, feed.keptFiles()]).toEqual([[], []]);
  expect(await verify({ store: feed.space.store, deep: true }, control)).toMatchObject({ problems: [] });
});
