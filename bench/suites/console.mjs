// The console on a store of ten times --rows: each screen against the last day's `integrate`, then fifty clients at once.
import { strictEqual } from 'node:assert';
import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { atMost, BALISE, balise, cost, daysOf, expectCounts, fresh, megabytes, seconds, warm } from '../measure.mjs';
import { labelOf } from '../customers.mjs';
import { withServer } from './search.mjs';

const CLIENTS = 50;
/** Its multiples spread evenly, and never fall twice on one spot. */
const GOLDEN_RATIO = (1 + Math.sqrt(5)) / 2;
/** The widths of a map, in degrees, from the world to a street. */
const WIDTHS = Array.from({ length: 16 }, (_, zoom) => 360 / 2 ** zoom);

/** Gives a function that gives the text of an answer, which must be a success. */
const clientOf =
  (url) =>
  async (path, parameters = {}) => {
    const response = await fetch(`${url}/api/${path}?${new URLSearchParams(parameters)}`);
    const text = await response.text();
    strictEqual(response.status, 200, `${response.url}: ${text.slice(0, 300)}`);
    return text;
  };

const boxAround = ([x, y], width) => [x - width / 2, y - width / 4, x + width / 2, y + width / 4];
const around = ({ key, at: [longitude, latitude] }) => ({ key, longitude, latitude });

/** What each screen asks about the last day. `place` is a filter, and `address` one that the day inserted. */
const SCREENS = {
  overview: (ask) => Promise.all(['store', 'days', 'report', 'status'].map((path) => ask(path))),
  async changes(ask, { place, address }) {
    const named = place.commune && ask('places', { level: 'commune', name: place.commune, as: 'code' });
    await Promise.all([ask('store'), ask('days'), named]);
    const [sketch] = await Promise.all([ask('changes/sketch', place), ask('outline')]);
    const { mainBounds } = JSON.parse(sketch);
    await Promise.all([
      ask('warnings', place),
      ask('status'),
      ask('changes/streets', place),
      ask('changes/map', { ...place, box: mainBounds }),
      ask('changes/list', place),
      ask('neighbours', { ...around(address), limit: 2000 }),
    ]);
  },
  search: (ask, { address }) => ask('addresses', { q: address.label }),
  address: (ask, { address }) =>
    Promise.all([ask('history', { key: address.key }), ask('neighbours', around(address))]),
  report: (ask, { place }) => ask('changes/report', place),
};

/** Checks the day's counts, and finds the largest map and a visit for each client, each to another commune. */
async function explore(ask, truth) {
  const { mainBounds, levels, kinds, ...counts } = JSON.parse(await ask('changes/sketch'));
  expectCounts(counts, { inserts: truth.inserts, updates: truth.updates, deletes: truth.deletes });
  const visits = [];
  for (let i = 0; visits.length < CLIENTS; i++) {
    const offset = Math.floor(((i * GOLDEN_RATIO) % 1) * kinds.inserted);
    const [{ key, after }] = JSON.parse(await ask('changes/list', { kind: 'inserted', offset, limit: 1 })).changes;
    const [row] = after;
    const address = { key, label: labelOf(row), at: [Number(row.long), Number(row.lat)] };
    if (!visits.some(({ place }) => place.commune === row.commune_insee))
      visits.push({ address, place: { commune: row.commune_insee } });
  }
  const busiest = JSON.parse(await ask('changes/sketch', { commune: levels.at(-1).groups[0].group })).mainBounds;
  const middleOf = ([west, south, east, north]) => [(west + east) / 2, (south + north) / 2];
  let largestMap = 0;
  for (const centre of [middleOf(mainBounds), middleOf(busiest), visits[0].address.at])
    for (const width of WIDTHS) {
      const map = await ask('changes/map', { box: boxAround(centre, width), across: 40 });
      largestMap = Math.max(largestMap, Buffer.byteLength(map));
    }
  return { visits, largestMap, outline: Buffer.byteLength(await ask('outline')) };
}

/** `store` holds the day before `day`, with its search index. */
export async function* measureConsole(store, day) {
  warm(day.file, store);
  const integrate = balise(['integrate', day.date, day.file, '--store', store]);
  const served = (use) => withServer(BALISE, store, (url) => use(clientOf(url)));

  const { visits, largestMap, outline } = await served((ask) => explore(ask, day.truth));
  for (const [name, bytes] of Object.entries({ 'The largest map': largestMap, 'The outline': outline }))
    yield [name, megabytes(bytes), '', ...atMost(bytes / 1e6, 1, 'MB')];

  // A new server for each screen has nothing in its caches, and no thread started.
  for (const [name, screen] of Object.entries(SCREENS)) {
    const run = await served(async (ask) => {
      const began = performance.now();
      await screen(ask, { ...visits[0], place: {} });
      return { seconds: (performance.now() - began) / 1000 };
    });
    const against = `\`integrate\` ${seconds(integrate)}`;
    yield [`The ${name} screen`, seconds(run), against, ...atMost(run.seconds / integrate.seconds, 0.25)];
  }

  const crowd = (screens) =>
    served(async (ask) => {
      const began = performance.now();
      const tour = async (visit) => {
        for (const screen of screens) await screen(ask, visit);
      };
      await Promise.all(visits.map(tour));
      return { seconds: (performance.now() - began) / 1000 };
    });
  // The first question about a place makes the day's guide, which is counted.
  for (const guide of readdirSync(join(store, '_search')).filter((file) => file.startsWith('guide-')))
    rmSync(join(store, '_search', guide));
  const [towns, tours] = [await crowd([SCREENS.changes]), await crowd(Object.values(SCREENS))];
  const name = `${CLIENTS} clients, each on another commune’s changes`;
  yield [name, seconds(towns), `\`integrate\` ${seconds(integrate)}`, ...atMost(towns.seconds / integrate.seconds, 1)];
  yield ['The same, memory', megabytes(towns.bytes), '', ...atMost(towns.bytes / 1e9, 1, 'GB')];
  yield ['The same clients, each on every screen', cost(tours), '', ...atMost(tours.bytes / 1e9, 1, 'GB')];
}

export default async function* consoleSuite({ rows }) {
  const [first, second] = daysOf(10 * rows);
  const store = fresh('console');
  balise(['integrate', first.date, first.file, '--store', store]);
  balise(['search', 'rue', '--store', store]);
  yield* measureConsole(store, second);
}
