// One department's GeoPackage for a past day, against the whole of that day.
import { integrate } from '../integration.mjs';
import { atMost, balise, cost, daysOf, expectCounts, fresh, race, seconds } from '../measure.mjs';

export default function* maps({ rows, runs }) {
  const [store, days] = [fresh('maps-store'), daysOf(rows)];
  for (const day of days) integrate('Balise', store, day);
  const [{ date }] = days;
  const { departments } = balise(['report', '--date', date, '--store', store]).result;
  const { departement, addresses } = departments[departments.length >> 1];
  const recompute = (...flags) => balise(['recompute', date, fresh('maps-dump'), '--store', store, ...flags]);

  const { whole, map } = race(runs, {
    whole: () => recompute(),
    map: () => recompute('--format', 'gpkg', '--department', departement),
  });
  expectCounts(map.result, { rows: addresses });
  yield [
    'the median department as a GeoPackage',
    cost(map),
    `a whole recompute ${seconds(whole)}`,
    ...atMost(map.seconds / whole.seconds, 0.1),
  ];
}
