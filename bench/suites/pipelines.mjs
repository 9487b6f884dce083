// The four other jobs, at sizes of their own. Needs PostGIS, psql and Java 17.
import { join } from 'node:path';
import {
  atLeast,
  atMost,
  balise,
  cost,
  expectCounts,
  fresh,
  measure,
  measureJson,
  megabytes,
  python,
  race,
  seconds,
} from '../measure.mjs';
import { addressbaseInput, contractsInput, dvfInput, taxiInput } from '../pipeline-inputs.mjs';
import { startPostgis } from '../postgres.mjs';
import dvfIncremental from './dvf-incremental.mjs';

const memoryRow = (job, { bytes }, limit) => [
  `\`${job}\`: peak memory`,
  megabytes(bytes),
  '',
  ...atMost(bytes / 1e9, limit, 'GB'),
];

async function* dvf(runs) {
  const input = await dvfInput(1_500_000);
  const file = join(input, 'sales.csv');
  const types = { date_mutation: 'date', valeur_fonciere: 'float8', longitude: 'float8', latitude: 'float8' };
  const columns = measure(['head', '-n', '1', file]).stdout.trim().split(',');
  const { env, psql, stop } = await startPostgis();
  try {
    const { ours, copy } = race(runs, {
      ours: () => balise(['run', 'dvf', '--input', file, '--boundaries', input], env),
      copy: () =>
        psql(
          'DROP TABLE IF EXISTS bare',
          `CREATE TABLE bare (${columns.map((name) => `${name} ${types[name] ?? 'text'}`)}, geom geometry GENERATED ALWAYS AS (ST_Point(longitude, latitude, 4326)) STORED)`,
          `\\copy bare (${columns}) FROM '${file}' (FORMAT csv, HEADER)`,
          ...[
            'gist (geom)',
            'btree (id_mutation, id_parcelle)',
            'btree (code_commune)',
            'btree (date_mutation)',
            'btree (valeur_fonciere)',
          ].map((index) => `CREATE INDEX ON bare USING ${index}`),
        ),
    });
    expectCounts(ours.result, { read: 1_500_000, written: 1_000_000, sales: 500_000, unplaced: 0, outside: 0 });
    yield [
      '`dvf`, 1.5 million rows',
      cost(ours),
      `\`psql \\copy\` and indexes ${seconds(copy)}`,
      ...atMost(ours.seconds / copy.seconds, 3),
    ];
    yield memoryRow('dvf', ours, 1);
  } finally {
    await stop();
  }
}

export default async function* pipelines({ runs }) {
  yield* dvf(runs);
  yield* dvfIncremental({ runs });

  const raw = await taxiInput(3_000_000);
  const { ours, spark } = race(runs, {
    ours: () => balise(['run', 'taxi', '--raw', raw, '--interim', fresh('interim')]),
    spark: () => measureJson([...python('taxi-peer.py'), join(raw, 'yellow/2023/01'), fresh('interim-peer')]),
  });
  expectCounts(ours.result, spark.result);
  yield ['`taxi`, 3 million trips', cost(ours), `Spark ${seconds(spark)}`, ...atLeast(spark.seconds / ours.seconds, 3)];

  for (const [args, inputOf] of [
    [['contracts', 'local', '2025-01-02'], contractsInput],
    [['addressbase'], addressbaseInput],
  ]) {
    const contender = async (size) => {
      const input = await inputOf(size);
      return () => {
        const run = balise(['run', ...args, '--input', input, '--out', fresh('documents')]);
        expectCounts(run.result, { written: size });
        return run;
      };
    };
    const { large, small } = race(runs, { large: await contender(1_000_000), small: await contender(100_000) });
    yield [
      `\`${args[0]}\`, 1 million`,
      cost(large),
      `a tenth ${seconds(small)}`,
      ...atMost(large.seconds / small.seconds, 12),
    ];
    yield memoryRow(args[0], large, 1.5);
  }
}
