// `dvf --incremental` on one year of five, against a full run. Part of `pipelines`. Needs PostGIS and psql.
import { notStrictEqual, strictEqual } from 'node:assert';
import { join } from 'node:path';
import { atMost, balise, cost, expectCounts, race, seconds } from '../measure.mjs';
import { dvfYearsInput } from '../pipeline-inputs.mjs';
import { startPostgis } from '../postgres.mjs';

const ROWS = 1_500_000;
const TABLES = ['properties', ...['cities', 'departments', 'regions'].map((areas) => `properties_${areas}_stats`)];

export default async function* dvfIncremental({ runs }) {
  const input = await dvfYearsInput(ROWS);
  const { env, psql, stop } = await startPostgis();
  const load = (path, ...flags) => {
    psql('VACUUM', 'CHECKPOINT');
    return balise(['run', 'dvf', '--input', join(input, path), '--boundaries', input, ...flags], env);
  };
  const digest = (tables) =>
    psql(...tables.map((table) => `SELECT count(*), sum(hashtextextended(t::text, 0)) FROM ${table} AS t`)).stdout;
  try {
    let expected;
    const { full, incremental } = race(runs, {
      full() {
        const run = load('sales');
        expected = digest(TABLES);
        return run;
      },
      // The year is first set back to another release, so that every one of its rows has to change.
      incremental() {
        const regions = digest(TABLES.slice(-1));
        load('earlier-2024.csv', '--incremental');
        notStrictEqual(digest(TABLES.slice(-1)), regions);
        const run = load('sales/2024.csv', '--incremental');
        strictEqual(digest(TABLES), expected);
        return run;
      },
    });
    expectCounts(incremental.result, { read: ROWS / 5, sales: ROWS / 3, implausible: full.result.implausible });
    yield [
      '`dvf --incremental`, one year of five',
      cost(incremental),
      `a full run ${seconds(full)}`,
      ...atMost(incremental.seconds / full.seconds, 0.333),
    ];
  } finally {
    await stop();
  }
}
