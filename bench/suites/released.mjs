// The first day and an ordinary one against version 0.2.0, which did not store the further rows of repeated keys.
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
  race,
  WORK,
} from '../measure.mjs';
import { released, VERSION } from '../released.mjs';

const PROGRAMS = { now: balise, then: released };

/** The bytes under some folders. The public folders are links to `_data`, and so take none. */
function bytesUnder(store, folders) {
  const paths = folders.flatMap((folder) =>
    readdirSync(join(store, folder), { recursive: true }).map((name) => join(store, folder, name)),
  );
  return paths.map((path) => statSync(path)).reduce((total, stats) => total + (stats.isFile() ? stats.size : 0), 0);
}

const keptBytes = (store) => bytesUnder(store, ['_log', '_data/changes', '_data/days']);
const allBytes = (store) => bytesUnder(store, ['_log', '_data', '_index']);

function integrate(name, store, { date, file, truth }) {
  const measured = PROGRAMS[name](['integrate', date, file, '--store', store]);
  expectCounts(measured.result, truth);
  return measured;
}

export default function* againstReleased({ rows, runs }) {
  const [first, second] = daysOf(rows);
  const raceBoth = (times, run) => race(times, { now: () => run('now'), then: () => run('then') });
  const nextDay = (name, day) => {
    const before = join(WORK, `released-first-${name}`);
    const store = copyOf(before, 'released-next');
    return { ...integrate(name, store, day), kept: keptBytes(store) - keptBytes(before), all: allBytes(store) };
  };
  const timeRow = (work, { now, then }, most) => [
    work,
    cost(now),
    `${VERSION} ${cost(then)}`,
    ...atMost(now.seconds / then.seconds, most),
  ];
  const [firstDay, plain, packed] = [
    raceBoth(runs, (name) => integrate(name, fresh(`released-first-${name}`), first)),
    raceBoth(runs, (name) => nextDay(name, second)),
    raceBoth(runs, (name) => nextDay(name, gzipped(second))),
  ];
  yield timeRow('The first day', firstDay, 1.1);
  yield timeRow('An ordinary day', plain, 1.1);
  yield timeRow('An ordinary day, gzipped', packed, 1.1);
  const { now, then } = packed;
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
