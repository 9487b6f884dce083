// Two days at ten times --rows, once each, against Polars. At the default size it needs about 45 GB of disk.
import { againstPeers, raceFirstDay, raceNextDay } from '../integration.mjs';
import { atLeast, atMost, balise, cost, daysOf, expectCounts, fresh, gzipped, megabytes } from '../measure.mjs';

const CONTENDERS = ['Balise', 'Polars'];

export default function* national({ rows }) {
  const row = (work, raced, target) =>
    againstPeers(`National: ${work}`, raced, (ours, best) => atLeast(best / ours, target));
  const [first, second] = daysOf(10 * rows);
  const start = raceFirstDay(1, CONTENDERS, gzipped(first), '-national');
  yield row('the first day, gzipped', start, 1.4);
  const packed = raceNextDay(1, CONTENDERS, gzipped(second), '-national');
  yield row('an ordinary day, gzipped', packed, 4.5);
  const light = raceNextDay(1, CONTENDERS, gzipped(daysOf(10 * rows, 'light')[1]), '-national');
  yield row('a light day, gzipped', light, 5);
  const next = raceNextDay(1, CONTENDERS, second, '-national');
  yield row('an ordinary day', next, 7.5);

  const asYesterday = ['--store', next.Balise.store];
  const recompute = balise(['recompute', first.date, fresh('dump'), ...asYesterday]);
  const sql = balise(['sql', 'SELECT count(*) FROM snapshot', '--date', first.date, ...asYesterday]);
  expectCounts(
    { recompute: recompute.result.rows, sql: sql.result.rows[0][0] },
    { recompute: first.truth.rows, sql: first.truth.rows },
  );
  for (const [name, run] of Object.entries({ recompute, sql }))
    yield [
      `National: \`${name}\` of yesterday`,
      cost(run),
      'an ordinary day',
      ...atMost(run.seconds / next.Balise.seconds, 1),
    ];
  const peak = Math.max(
    ...[start.Balise, packed.Balise, light.Balise, next.Balise, recompute, sql].map(({ bytes }) => bytes),
  );
  yield ['National: peak memory', megabytes(peak), '', ...atMost(peak / 1e9, 1, 'GB')];
}
