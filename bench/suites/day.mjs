// Every kind of day against Polars and DuckDB, and the jobs that are measured against an ordinary one.
import { againstPeers, CONTENDERS, PEERS, raceFirstDay, raceNextDay } from '../integration.mjs';
import { atLeast, atMost, balise, cost, daysOf, expectCounts, fresh, gzipped, megabytes, race } from '../measure.mjs';
import { inFormat } from '../reading-inputs.mjs';

export default function* day({ rows, runs }) {
  const row = (work, raced, target) => againstPeers(work, raced, (ours, best) => atLeast(best / ours, target));
  const [first, second] = daysOf(rows);
  yield row('The first day', raceFirstDay(runs, CONTENDERS, first), 1.3);
  // These three start from the same table.
  yield row('Scattered change', raceNextDay(runs, CONTENDERS, daysOf(rows, 'scattered')[1]), 1.4);
  yield row('An ordinary day, gzipped', raceNextDay(runs, CONTENDERS, gzipped(second)), 2.5);
  const ordinary = raceNextDay(runs, CONTENDERS, second);
  yield row('An ordinary day', ordinary, 3.5);

  const { store, diffBytes } = ordinary.Balise;
  const sizes = PEERS.map((name) => ordinary[name].diffBytes);
  const peerSizes = PEERS.map((name, i) => `${name} ${megabytes(sizes[i])}`).join('; ');
  yield [
    'Its bytes in `bal_diff`',
    megabytes(diffBytes),
    peerSizes,
    ...atMost(diffBytes / Math.min(...sizes), 0.6, 'the size'),
  ];
  const { report, recompute } = race(runs, {
    report: () => balise(['report', '--store', store]),
    recompute: () => balise(['recompute', second.date, fresh('dump'), '--store', store]),
  });
  expectCounts({ ...report.result, ...recompute.result }, { addresses: second.truth.rows, rows: second.truth.rows });
  yield ['`report`', cost(report), 'an ordinary day', ...atMost(report.seconds / ordinary.Balise.seconds, 0.25)];
  yield [
    '`recompute` of the last day',
    cost(recompute),
    'an ordinary day',
    ...atMost(recompute.seconds / ordinary.Balise.seconds, 1),
  ];

  // Polars is the only peer whose script reads Parquet.
  raceFirstDay(1, ['Balise'], inFormat(first, 'parquet'), 'parquet');
  yield row('Parquet', raceNextDay(runs, ['Balise', 'Polars'], inFormat(second, 'parquet'), 'parquet'), 1.5);

  const shapes = {
    shuffled: ['Rows in random order', 2.3],
    uuid: ['Keyed by UUID', 1.3],
    stamped: ['An ignored column changes on every row', 2],
  };
  for (const [shape, [work, target]] of Object.entries(shapes)) {
    const days = daysOf(rows, shape).map((each) => ({
      ...each,
      flags: shape === 'stamped' ? ['--ignore', 'exported_at'] : [],
    }));
    // A peer keeps no trace of the order of rows, nor of a column that it drops, so its first day serves again.
    raceFirstDay(1, shape === 'uuid' ? CONTENDERS : ['Balise'], days[0], shape);
    yield row(work, raceNextDay(runs, CONTENDERS, days[1], shape), target);
  }
}
