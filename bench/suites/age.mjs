// A store of 11,000 small days, thirty years' worth, against one of 100.
import { existsSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { integrate } from '#capture';
import { inlineRuntime } from '#runtime';
import { atMost, balise, copyOf, expectCounts, fresh, race, seconds, WORK } from '../measure.mjs';

const ROWS = 200;
const dateOf = (day) => new Date(Date.UTC(2000, 0, day)).toISOString().slice(0, 10);

/** Each day updates one row. */
function writeDay(day) {
  const rows = Array.from({ length: ROWS }, (_, i) => `01001_${i};${Math.floor((day + i) / ROWS)}\n`);
  writeFileSync(join(WORK, 'small-day.csv'), `cle_interop;version\n${rows.join('')}`);
  return join(WORK, 'small-day.csv');
}

/** Real commits, but made in one process and on one thread, which is many times faster than 11,000 commands. */
async function storeOf(days) {
  const store = join(WORK, `aged-${days}`);
  if (existsSync(store)) return store;
  const draft = fresh('aged-draft');
  for (let day = 1; day <= days; day++)
    await integrate({ store: draft, date: dateOf(day), sources: [writeDay(day)] }, { runtime: inlineRuntime(WORK) });
  renameSync(draft, store);
  return store;
}

export default async function* age({ runs }) {
  const stores = { 100: await storeOf(100), 11000: await storeOf(11_000) };
  const jobs = {
    '`integrate`': (days) => [
      ['integrate', dateOf(days + 1), writeDay(days + 1), '--store', copyOf(stores[days])],
      { updates: 1 },
    ],
    '`recompute` of a past day': (days) => [
      ['recompute', dateOf(days - 10), fresh('dump'), '--store', stores[days]],
      { rows: ROWS },
    ],
  };
  for (const [work, job] of Object.entries(jobs)) {
    const run = (days) => () => {
      const [args, counts] = job(days);
      const measured = balise(args);
      expectCounts(measured.result, counts);
      return measured;
    };
    const { young, old } = race(runs, { young: run(100), old: run(11_000) });
    yield [
      `${work} at 11,000 days`,
      seconds(old),
      `at 100 days ${seconds(young)}`,
      ...atMost(old.seconds / young.seconds, 2),
    ];
  }
}
