// What it costs to publish a national store, and to follow it through nginx. It uses the days of the suite `national`.
import { execFileSync } from 'node:child_process';
import { rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { startNginx } from '../../test/support/services.js';
import { integrate } from '../integration.mjs';
import {
  atMost,
  balise,
  condaPrefix,
  cost,
  daysOf,
  expectCounts,
  fresh,
  gzipped,
  megabytes,
  seconds,
} from '../measure.mjs';

const mean = (runs, valueOf) => runs.reduce((total, run) => total + valueOf(run), 0) / runs.length;
const most = (runs, valueOf) => Math.max(...runs.map(valueOf));
const fetched = ({ result }) => result.bytes;

function shareOf(part, whole, target) {
  const verdict = `≤ ${100 * target}%: ${part <= target * whole ? 'met' : 'MISSED'}`;
  return [`${((100 * part) / whole).toPrecision(2)}% of the bytes`, verdict];
}

export default async function* following({ rows }) {
  const days = daysOf(10 * rows).map(gzipped);
  const [store, site, copies] = ['followed', 'site', 'followers'].map(fresh);
  const nginx = await startNginx(join(condaPrefix('nginx', ['nginx']), 'bin/nginx'), site);
  const follow = (name, ...filter) => balise(['follow', nginx.url, '--store', join(copies, name), ...filter]);

  /** Stores a day and publishes it, then follows it whole, and for each department. */
  const goThrough = (day) => {
    const stored = integrate('Balise', store, day);
    const published = balise(['publish', site, '--store', store]);
    const whole = follow('all');
    const { groups } = balise(['report', '--store', store]).result;
    const parts = groups.map(({ group }) => follow(group, '--department', group));
    expectCounts(whole.result.days[0], day.truth);
    parts.forEach(({ result }, i) => expectCounts(result.days[0], { rows: groups[i].rows }));
    return { stored, published, whole, parts, storeBytes: parseInt(execFileSync('du', ['-sb', store])) };
  };
  try {
    const [first, next] = days.map(goThrough);
    const dumpBytes = statSync(days[1].file).size;
    for (const [name, { stored, published, whole }] of [
      ['first', first],
      ['ordinary', next],
    ]) {
      const against = `\`integrate\` ${seconds(stored)}`;
      yield [
        `\`publish\`, the ${name} day`,
        cost(published),
        against,
        atMost(published.seconds / stored.seconds)[0],
        '',
      ];
      const [ratio, verdict] = atMost(whole.seconds / stored.seconds, 0.5);
      yield [`\`follow\`, the ${name} day`, cost(whole), against, ratio, name === 'first' ? '' : verdict];
    }
    const [dump, day] = [`the gzipped dump ${megabytes(dumpBytes)}`, fetched(next.whole)];
    yield ['What it fetches on the ordinary day', megabytes(day), dump, ...shareOf(day, dumpBytes, 0.01)];
    const usual = mean(next.parts, fetched);
    yield [
      'A department’s ordinary day, on average',
      megabytes(usual),
      `the whole ${megabytes(day)}`,
      ...shareOf(usual, day, 0.1),
    ];
    const [largest, peak] = [most(first.parts, fetched), most([...first.parts, ...next.parts], ({ bytes }) => bytes)];
    yield [
      'The largest department’s first day',
      `${megabytes(largest)}, in ${megabytes(peak)} of memory`,
      `the store ${megabytes(first.storeBytes)}`,
      ...shareOf(largest, first.storeBytes, 0.03),
    ];
  } finally {
    await nginx.stop();
    for (const folder of [store, site, copies]) rmSync(folder, { recursive: true, force: true });
  }
}
