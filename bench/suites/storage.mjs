// An ordinary day in a bucket against the same day on a disk, and memory over a long history.
import { existsSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { integrate } from '#capture';
import { inlineRuntime } from '#runtime';
import { startBucket } from '../bucket.mjs';
import { atMost, balise, copyOf, cost, daysOf, expectCounts, fresh, megabytes, race, WORK } from '../measure.mjs';

const LATENCY_MS = 20;
const HISTORY_DAYS = 300;
const dateOf = (day) => new Date(Date.UTC(2025, 0, day)).toISOString().slice(0, 10);

/** Each day updates all of 4,000 rows and adds one, so every day's file holds the key asked for, and stays in the net changes. */
async function busyStore() {
  const store = join(WORK, 'busy');
  if (existsSync(store)) return store;
  const [draft, file] = [fresh('busy-draft'), join(WORK, 'busy.csv')];
  for (let day = 1; day <= HISTORY_DAYS; day++) {
    const row = (id, version) => `${id};${'a long and repetitive label '.repeat(6)};${version}\n`;
    const rows = [...Array(4000 + day).keys()].map((id) => row(id, id < 4000 ? day : 0));
    writeFileSync(file, `id;label;version\n${rows.join('')}`);
    await integrate({ store: draft, date: dateOf(day), sources: [file] }, { runtime: inlineRuntime(WORK) });
  }
  renameSync(draft, store);
  return store;
}

export default async function* storage({ rows, runs }) {
  const [first, second] = daysOf(rows);
  const add = ({ date, file, truth }, store, env) => {
    const measured = balise(['integrate', date, file, '--store', store], env);
    expectCounts(measured.result, truth);
    return measured;
  };
  const onDisk = fresh('first-Balise');
  add(first, onDisk);

  const bucket = await startBucket(LATENCY_MS);
  try {
    let stores = 0;
    const { disk, remote } = race(runs, {
      disk: () => add(second, copyOf(onDisk)),
      remote() {
        const store = `s3://bench/${stores++}`;
        add(first, store, bucket.env);
        return { ...add(second, store, bucket.slowEnv), requests: bucket.requests() };
      },
    });
    yield [
      `An ordinary day in MinIO, ${LATENCY_MS} ms away`,
      cost(remote),
      `on a disk ${cost(disk)}`,
      ...atMost(remote.seconds / disk.seconds, 2),
    ];
    yield ['Its requests', remote.requests, '', ...atMost(remote.requests, 1000, 'requests')];
  } finally {
    await bucket.stop();
  }

  const store = await busyStore();
  const history = balise(['history', '17', '--store', store]);
  expectCounts({ events: history.result.events.length }, { events: HISTORY_DAYS });
  yield [`\`history\` over ${HISTORY_DAYS} days`, cost(history), '', ...atMost(history.bytes / 1e6, 200, 'MB')];
  const [short, long] = [30, HISTORY_DAYS].map((days) => {
    const measured = balise(['changes', dateOf(1), dateOf(days), '--store', store]);
    expectCounts(measured.result, { inserts: days - 1, updates: 4000 });
    return measured;
  });
  yield [
    `\`changes\` over ${HISTORY_DAYS} days`,
    megabytes(long.bytes),
    `over 30 days ${megabytes(short.bytes)}`,
    ...atMost(long.bytes / short.bytes, 1.5, 'the memory'),
  ];
}
