// Two cores cannot run eight workers at full speed, so the master and each worker are held to a sixth of a core.
// Needs Linux and redis-server. BALISE_BENCH_WORKERS and BALISE_BENCH_PLACES choose other points,
// as in `8,4,2,1` and `volume,bucket`.
import { execFileSync } from 'node:child_process';
import { createReadStream, existsSync, mkdirSync, readdirSync, renameSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { openStorage } from '#storage';
import { startBucket } from '../bucket.mjs';
import { startCluster } from '../cluster.mjs';
import { atLeast, daysOf, fresh, gzipped, seconds } from '../measure.mjs';
import { backToFirst } from '../odd-days.mjs';

const SHARE = 1 / 6;
const WORKERS = (process.env.BALISE_BENCH_WORKERS ?? '8,1').split(',').map(Number);
const PLACES = (process.env.BALISE_BENCH_PLACES ?? 'volume').split(',');

/** The dump as a folder of gzipped files, one a department. */
function byDepartment(file) {
  const folder = `${file}.departments`;
  if (existsSync(folder)) return folder;
  const draft = fresh('departments');
  mkdirSync(draft);
  const split = `
    NR == 1 { header = $0; next }
    { name = substr($3, 1, $3 ~ /^9[78]/ ? 3 : 2) ".csv"; if (!seen[name]++) print header > name; print > name }`;
  execFileSync('awk', ['-F;', split, file], { cwd: draft });
  execFileSync('gzip', readdirSync(draft), { cwd: draft });
  renameSync(draft, folder);
  return folder;
}

/** Four days for one store. The two dumps take turns, so that each later day has an ordinary day's change. */
function fourDays(rows) {
  const [first, second] = daysOf(rows);
  const folder = byDepartment(first.file);
  return [
    { ...first, work: 'The first day', target: 6 },
    { ...second, work: 'An ordinary day', target: 4.5 },
    { ...backToFirst([first, second]), file: folder, work: `${readdirSync(folder).length} gzipped files`, target: 6 },
    { ...gzipped(second), date: '2025-01-04', work: 'One gzipped file', target: 2.2 },
  ];
}

async function uploaded(day) {
  const storage = openStorage(`s3://bench/dumps/${day.date}`);
  const paths = statSync(day.file).isFile() ? [day.file] : readdirSync(day.file).map((name) => join(day.file, name));
  for (const path of paths) await storage.put(basename(path), createReadStream(path));
  return { ...day, file: storage.location };
}

/** Each day's run, for each number of workers. */
async function timeDays(days, newStore, env) {
  const { submit, shrinkTo, throttle, stop } = await startCluster(WORKERS[0], env);
  const runAll = (store) => days.map((day) => submit(store, day));
  try {
    runAll(newStore('warm'));
    const runs = [];
    for (const workers of WORKERS) {
      await shrinkTo(workers);
      const held = await throttle(SHARE);
      try {
        runs.push(runAll(newStore(workers)));
      } finally {
        await held.stop();
      }
    }
    return runs;
  } finally {
    await stop();
  }
}

async function timeInBucket(days) {
  const bucket = await startBucket(0);
  Object.assign(process.env, bucket.env);
  try {
    return await timeDays(await Promise.all(days.map(uploaded)), (name) => `s3://bench/store-${name}`, bucket.env);
  } finally {
    await bucket.stop();
  }
}

export default async function* scaling({ rows }) {
  const days = fourDays(rows);
  for (const place of PLACES) {
    const runs = await (place === 'bucket' ? timeInBucket(days) : timeDays(days, () => fresh('scaling')));
    for (const [i, { work, target }] of days.entries()) {
      const [most, ...fewer] = WORKERS.map((workers, at) => `${workers}: ${seconds(runs[at][i])}`);
      const ratio = atLeast(runs.at(-1)[i].seconds / runs[0][i].seconds, target);
      yield [`${work}, ${place}, by workers`, most, fewer.join('; '), ...ratio];
    }
  }
}
