// What it costs to look for damage in a national store, and to get round it. It uses the days of the suite `national`.
import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Store } from '#store';
import { PORTIONS } from '#upkeep';
import { integrate } from '../integration.mjs';
import { atMost, balise, cost, daysOf, expectCounts, fresh, gzipped, here, measureJson, seconds } from '../measure.mjs';

function flip(path) {
  const bytes = readFileSync(path);
  bytes[100] ^= 1;
  writeFileSync(path, bytes);
}

export default async function* damage({ rows }) {
  const [first, second] = daysOf(10 * rows).map(gzipped);
  const [store, backup] = [fresh('damaged'), fresh('damaged-backup')];
  integrate('Balise', store, first);
  const day = integrate('Balise', store, second);
  const against = `an ordinary day ${seconds(day)}`;
  const timesDay = (run) => [`${(run.seconds / day.seconds).toFixed(2)}× the time`, ''];
  balise(['sync', backup, '--store', store]);

  // A portion was last read a month ago, so none of it is in the page cache.
  const evict = ['-type', 'f', '-exec', 'dd', 'if={}', 'iflag=nocache', 'count=0', 'status=none', ';'];
  execFileSync('sync');
  execFileSync('find', [join(store, '_data'), join(backup, '_data'), ...evict]);
  const opened = await Store.open(store);
  const live = join(store, opened.state.files[1000 % opened.state.files.length].path);
  const scrub = (portion) => measureJson([process.execPath, here('scrub-portion.mjs'), `${portion}`, store, backup]);
  const scrubs = Array.from({ length: PORTIONS }, (_, portion) => scrub(portion)).sort((a, b) => b.seconds - a.seconds);
  for (const { result } of scrubs) expectCounts(result, { repaired: 0 });
  yield [
    'The slowest day’s check of a store and its backup',
    cost(scrubs[0]),
    against,
    ...atMost(scrubs[0].seconds / day.seconds, 0.5),
  ];

  const recompute = () => balise(['recompute', second.date, fresh('dump'), '--store', store]);
  const sound = recompute();
  flip(live);
  const around = recompute();
  expectCounts(
    { rows: around.result.rows, findings: around.result.findings.length },
    { rows: second.truth.rows, findings: 1 },
  );
  yield [
    '`recompute` round a damaged file',
    cost(around),
    `when sound ${seconds(sound)}`,
    `${(around.seconds / sound.seconds).toFixed(2)}× the time`,
    '',
  ];

  flip(join(store, (await opened.day(opened.dayAt())).changes.at(-1).path));
  const repair = balise(['repair', '--store', store]);
  expectCounts({ repaired: repair.result.repaired.length }, { repaired: 2 });
  yield ['`repair` of a row file and a change file, with no backup', cost(repair), against, ...timesDay(repair)];
  balise(['verify', '--deep', '--store', store]);
  for (const folder of [store, backup]) rmSync(folder, { recursive: true });
}
