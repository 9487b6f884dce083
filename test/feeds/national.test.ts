import { readFileSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { integrate, log } from '#capture';
import { daily, init, status } from '#feeds';
import { recompute } from '#query';
import { control } from '../support/engine';
import { setClock } from '../support/feed';
import { startNationalPublisher } from '../support/national-publisher';
import { readParquet } from '../support/oracle';
import { date, describeRealData, realData, workspace } from '../support/workspace';

/** Three communes of 100 addresses. Every twentieth address has a second position, on the next line. */
function madeUpFile() {
  const lines = ['01900', '01901', '01902'].flatMap((commune, c) =>
    Array.from({ length: 100 }, (_, i) =>
      (i % 20 === 0 ? ['entrée', 'bâtiment'] : ['entrée']).map(
        (position, p) =>
          ` @a:${commune}-${i};${commune}_0001_${String(i).padStart(5, '0')};${commune};Rue des Prés;${i};${position};${5 + c / 10};46.0${100 + i}${p};2024-01-01;1`,
      ),
    ).flat(),
  );
  const header =
    'uid_adresse;cle_interop;commune_insee;voie_nom;numero;position;long;lat;date_der_maj;certification_commune';
  return `${[header, ...lines].join('\n')}\n`;
}

/** A day's export: its communes in another order, and one more address with a new date than the day before. */
function exportOn(day: number, file: string) {
  const [header, ...lines] = file.trimEnd().split('\n');
  const rows = lines.map((line) => line.split(';'));
  const single = rows.filter(([, key]) => rows.filter((row) => row[1] === key).length === 1);
  for (const row of single.slice(0, day - 1)) row[header.split(';').indexOf('date_der_maj')] = '2025-01-01';
  const communes = [...new Set(rows.map((row) => row[2]))];
  const order = communes.map((_, i) => communes[(i + day) % communes.length]);
  const ordered = order.flatMap((commune) => rows.filter((row) => row[2] === commune));
  return `${[header, ...ordered.map((row) => row.join(';'))].join('\n')}\n`;
}

async function expectToFollow(file: string, counts: { keys: number; rows: number }) {
  const [publisher, space] = [await startNationalPublisher(), workspace()];
  const config = space.path('balise.yaml');
  await init({ source: publisher.url, config });
  // `init` takes this machine's time zone, so the clock is set by its hours.
  const runAt = async (day: number, hour: number) => {
    const now = new Date(2025, 0, day, hour).toISOString();
    setClock(now.slice(0, 10), now.slice(11, 16));
    return (await daily({ config }, control)).feeds[0].status;
  };

  publisher.publish(exportOn(1, file));
  expect([await runAt(1, 7), await runAt(1, 8)]).toEqual(['committed', 'already-stored']);
  // Day 2 is late, and the publisher's storage fails meanwhile.
  expect([await runAt(2, 7), await runAt(2, 8), await runAt(2, 9)]).toEqual(['not-yet', 'not-yet', 'not-yet']);
  publisher.isDown = true;
  expect(await runAt(2, 10)).toBe('failed');
  publisher.isDown = false;
  publisher.publish(exportOn(2, file));
  expect([await runAt(2, 11), await runAt(2, 12), publisher.downloads]).toEqual(['committed', 'already-stored', 2]);
  // Day 3's download is cut, and resumed.
  publisher.publish(exportOn(3, file));
  publisher.onCut = () => undefined;
  expect([await runAt(3, 7), publisher.downloads]).toEqual(['committed', 3]);

  expect((await log({ store: space.store })).days).toMatchObject([
    { date: date(1), rows: counts.keys, inserts: counts.keys },
    ...[2, 3].map((day) => ({ date: date(day), rows: counts.keys, inserts: 0, updates: 1, deletes: 0 })),
  ]);
  for (const day of [1, 3]) {
    const options = { store: space.store, date: date(day), output: space.path(`all-${day}`), allRows: true };
    const rows = await readParquet((await recompute(options, control)).output);
    const [header, ...lines] = exportOn(day, file).trimEnd().split('\n');
    const lineOf = (row: (typeof rows)[number]) =>
      header
        .split(';')
        .map((name) => row[name] ?? '')
        .join(';');
    expect([rows.length, rows.map(lineOf).sort()]).toEqual([counts.rows, lines.sort()]);
  }
  expect(await status({ config })).toMatchObject({ ok: true, feeds: [{ dumps: [] }] });
}

test('init and daily follow a publisher like the national one, and a late day costs one download', () =>
  expectToFollow(madeUpFile(), { keys: 300, rows: 315 }));

describeRealData('on days made from the real file of the Ain', () => {
  test('they do too', () =>
    expectToFollow(readFileSync(realData('bal/ain-first-1000.csv'), 'utf8'), { keys: 958, rows: 1000 }));
});

test('a download is not resumed from another file, by a server that has no ETag and ignores If-Range', async () => {
  const [publisher, { store }] = [await startNationalPublisher(), workspace()];
  publisher.publish('cle_interop;numero\n01900_0001_00001;1\n');
  Object.assign(publisher, { sendsTag: false, onCut: () => publisher.publish(exportOn(50, madeUpFile())) });
  expect(await integrate({ store, date: date(1), sources: [publisher.url] }, control)).toMatchObject({ rows: 300 });
});
