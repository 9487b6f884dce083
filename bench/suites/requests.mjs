// The requests that questions make of a store of 2,000 days in a bucket, and what a day adds to a store of many groups.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { integrate } from '#capture';
import { inlineRuntime } from '#runtime';
import { startBucket } from '../bucket.mjs';
import { atMost, balise, expectCounts, fresh, WORK } from '../measure.mjs';

const DAYS = 2000;
const ROWS = 500;
const GROUPS = 100_000;
const dateOf = (day) => new Date(Date.UTC(2000, 0, day)).toISOString().slice(0, 10);
const keyOf = (row) => `01001_${String(row).padStart(4, '0')}`;

/** Each day updates the first row, the last and one other, so that the bounds of no change file rule out any key. */
async function longStore() {
  const store = join(WORK, `requests-${DAYS}`);
  if (existsSync(store)) return store;
  const [draft, file] = [fresh('requests-draft'), join(WORK, 'requests.csv')];
  for (let day = 1; day <= DAYS; day++) {
    const versionOf = (row) => (row === 0 || row === ROWS - 1 ? day : Math.floor((day + row) / ROWS));
    const rows = Array.from(
      { length: ROWS },
      (_, row) => `${keyOf(row)};01001;1;Rue Mistral${row}x;${versionOf(row)}\n`,
    );
    writeFileSync(file, `cle_interop;commune_insee;numero;voie_nom;version\n${rows.join('')}`);
    await integrate({ store: draft, date: dateOf(day), sources: [file] }, { runtime: inlineRuntime(WORK) });
  }
  renameSync(draft, store);
  return store;
}

/** The bytes that each one-row day adds, once the store has its two manifests. */
function bytesOfOneRowDay() {
  const [store, file, profile] = [fresh('many-groups'), join(WORK, 'many-groups.csv'), join(WORK, 'many-groups.yaml')];
  writeFileSync(profile, 'groups: [shop]\n');
  const sizes = [1, 2, 3, 4].map((day) => {
    const rows = Array.from({ length: GROUPS }, (_, i) => `${i};shop-${i};${i === 0 ? day : 0}\n`);
    writeFileSync(file, `id;shop;version\n${rows.join('')}`);
    balise(['integrate', dateOf(day), file, '--store', store, '--profile', profile]);
    return parseInt(execFileSync('du', ['-sb', store], { encoding: 'utf8' }), 10);
  });
  expectCounts(
    { groups: balise(['report', '--date', dateOf(2), '--store', store]).result.groups.length },
    { groups: GROUPS },
  );
  return sizes[3] - sizes[2];
}

export default async function* requests() {
  const [local, bucket] = [await longStore(), await startBucket(0)];
  try {
    const store = 's3://bench/long';
    balise(['restore', local, '--store', store], bucket.env);
    // The search index of a bucket is kept in the temporary folder.
    const env = { ...bucket.slowEnv, TMPDIR: fresh('requests-tmp') };
    mkdirSync(env.TMPDIR);
    const ask = (...args) => {
      bucket.requests();
      return { ...balise([...args, '--store', store], env), requests: bucket.requests() };
    };
    ask('search', 'mistral17x', '--ever');
    const questions = [
      [
        '`search --ever` by words',
        ['search', 'rue mistral17x', '--ever'],
        ({ results }) => results[0].key === keyOf(17),
        100,
      ],
      [
        '`search --ever` with a slip',
        ['search', 'mistrel17x', '--ever'],
        ({ results }) => results[0].key === keyOf(17),
        100,
      ],
      ['`search --ever` by key', ['search', keyOf(17), '--ever'], ({ results }) => results[0].key === keyOf(17), 100],
      [
        '`search --ever` for a row that changes daily',
        ['search', 'rue mistral0x', '--ever'],
        ({ results }) => results[0].key === keyOf(0),
        100,
      ],
      ['`history`', ['history', keyOf(17)], ({ events }) => events.length === 1 + DAYS / ROWS, 2200],
      [
        '`sql` over `versions`',
        ['sql', 'SELECT count(DISTINCT valid_from)::INT FROM versions'],
        ({ rows }) => rows[0][0] === DAYS,
        2200,
      ],
    ];
    for (const [work, args, isRight, most] of questions) {
      const { result, requests: made } = ask(...args);
      if (!isRight(result)) throw new Error(`${work} gave ${JSON.stringify(result)}`);
      yield [`${work}, ${DAYS} days in a bucket`, `${made} requests`, '', ...atMost(made, most, 'requests')];
    }
  } finally {
    await bucket.stop();
  }
  const kilobytes = bytesOfOneRowDay() / 1000;
  yield [`A one-row day with ${GROUPS} groups`, `${kilobytes.toFixed(1)} KB kept`, '', ...atMost(kilobytes, 100, 'KB')];
}
