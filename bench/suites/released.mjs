// An ordinary gzipped day against version 0.2.0, which did not store the further rows of repeated keys.
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import {
  atMost,
  balise,
  copyOf,
  cost,
  daysOf,
  expectCounts,
  fresh,
  gzipped,
  megabytes,
  pathWithIgzip,
  race,
} from '../measure.mjs';
import { released } from '../released.mjs';

const VERSION = '0.2.0';
const PROGRAMS = { now: balise, then: (args) => released(VERSION, args, { PATH: pathWithIgzip() }) };

/** The bytes under some folders. The public folders are links to `_data`, and so take none. */
function bytesUnder(store, folders) {
  const paths = folders.flatMap((folder) =>
    readdirSync(join(store, folder), { recursive: true }).map((name) => join(store, folder, name)),
  );
  return paths.map((path) => statSync(path)).reduce((total, stats) => total + (stats.isFile() ? stats.size : 0), 0);
}

const keptBytes = (store) => bytesUnder(store, ['_log', '_data/changes', '_data/days']);
const allBytes = (store) => bytesUnder(store, ['_log', '_data', '_index']);

export default function* againstReleased({ rows, runs }) {
  const [first, second] = daysOf(rows).map(gzipped);
  const contenders = Object.entries(PROGRAMS).map(([name, run]) => {
    const integrate = (store, { date, file, truth }) => {
      const measured = run(['integrate', date, file, '--store', store]);
      expectCounts(measured.result, truth);
      return measured;
    };
    const before = fresh(`released-first-${name}`);
    integrate(before, first);
    const nextDay = () => {
      const store = copyOf(before, 'released-next');
      const measured = integrate(store, second);
      return { ...measured, kept: keptBytes(store) - keptBytes(before), all: allBytes(store) };
    };
    return [name, nextDay];
  });
  const { now, then } = race(runs, Object.fromEntries(contenders));
  yield ['An ordinary day, gzipped', cost(now), `${VERSION} ${cost(then)}`, ...atMost(now.seconds / then.seconds, 1.1)];
  for (const [work, size] of [
    ['The bytes that it adds for good', 'kept'],
    ['The whole store after it', 'all'],
  ])
    yield [
      work,
      megabytes(now[size]),
      `${VERSION} ${megabytes(then[size])}`,
      ...atMost(now[size] / then[size], 1.1, 'the size'),
    ];
}
