import { existsSync } from 'node:fs';
import { join } from 'node:path';
import {
  balise,
  copyOf,
  cost,
  expectCounts,
  fresh,
  measureJson,
  python,
  race,
  seconds,
  sizeOf,
  warm,
  WORK,
} from './measure.mjs';

export const PEERS = (process.env.BALISE_BENCH_PEERS ?? 'Polars,DuckDB').split(',');
export const CONTENDERS = ['Balise', ...PEERS];

/** DuckDB and Spark keep an arbitrary row of a repeated key, so they see some changes that are none. */
const slackOf = (name, { rows }) => (name === 'DuckDB' || name === 'Spark' ? rows / 100 : 0);

/** One day into a store, by Balise or a peer, with its counts checked. */
export function integrate(name, store, { date, file, truth, flags = [] }) {
  warm(file, store);
  const run =
    name === 'Balise'
      ? balise(['integrate', date, file, '--store', store, ...flags])
      : measureJson([...python('peers.py'), name.toLowerCase(), store, date, file]);
  const { inserts, updates, deletes } = truth;
  expectCounts(run.result, name === 'Balise' ? truth : { inserts, updates, deletes }, slackOf(name, truth));
  return { ...run, name, store, diffBytes: sizeOf(join(store, 'bal_diff', `day=${date}`)) };
}

const each = (names, run) => Object.fromEntries(names.map((name) => [name, () => run(name)]));

/** Leaves each contender's store for `raceNextDay`, under the name of the days' shape. */
export const raceFirstDay = (runs, names, day, shape = '') =>
  race(
    runs,
    each(names, (name) => integrate(name, fresh(`first-${name}${shape}`), day)),
  );

const firstStore = (name, shape) =>
  [`first-${name}${shape}`, `first-${name}`].map((store) => join(WORK, store)).find(existsSync);

export const raceNextDay = (runs, names, day, shape = '') =>
  race(
    runs,
    each(names, (name) => integrate(name, copyOf(firstStore(name, shape), `next-${name}`), day)),
  );

/** A row of the table: Balise against the faster peer. */
export function againstPeers(work, { Balise, ...others }, judge) {
  const peers = Object.values(others);
  const best = Math.min(...peers.map(({ seconds }) => seconds));
  return [
    work,
    cost(Balise),
    // GNU time sees only Spark's Python, not its JVM.
    peers.map((peer) => `${peer.name} ${peer.name === 'Spark' ? seconds(peer) : cost(peer)}`).join('; '),
    ...judge(Balise.seconds, best),
  ];
}
