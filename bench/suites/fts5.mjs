// Balise's index of labels against SQLite's FTS5, as it installs with no compiler. FTS5 is given the easier half of the work:
// one document a street, with no houses, asked only for the telling words, and with no row read or scored afterwards.
import { ok } from 'node:assert';
import { createReadStream, statSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import sqlite from 'node-sqlite3-wasm';
import { csvOf, envelopeOf, sampleOf } from '../customers.mjs';
import { balise, daysOf, fresh, megabytes, seconds, sizeOf } from '../measure.mjs';

const [LINES, QUERIES] = [40_000, 1000];
const UNTELLING = /^(\d.*|.{1,2}|des|bât|étage|rue|chemin|route|rte|impasse|imp|allée|avenue|place|boulevard)$/iu;

async function buildFts(store) {
  const [streets, path] = [fresh('streets.ndjson'), fresh('fts5.sqlite')];
  const began = performance.now();
  balise([
    'sql',
    'SELECT DISTINCT voie_nom, commune_nom, commune_insee FROM snapshot',
    '--out',
    streets,
    '--store',
    store,
  ]);
  const db = new sqlite.Database(path);
  db.exec(`PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA cache_size = -200000; PRAGMA locking_mode = EXCLUSIVE;
    CREATE VIRTUAL TABLE streets USING fts5(street, commune, code UNINDEXED, tokenize = 'unicode61 remove_diacritics 2'); BEGIN`);
  const insert = db.prepare('INSERT INTO streets VALUES (?, ?, ?)');
  for await (const line of createInterface(createReadStream(streets))) insert.run(Object.values(JSON.parse(line)));
  insert.finalize();
  db.exec(`COMMIT; INSERT INTO streets (streets) VALUES ('optimize')`);
  return { db, seconds: (performance.now() - began) / 1000, bytes: statSync(path).size };
}

/** The time of a line, and the share of lines whose street is among the 24 best by bm25. */
function askFts(db, rows) {
  const began = performance.now();
  const found = rows.filter((row, i) => {
    const words = envelopeOf(row, i)
      .match(/[\p{L}\d]+/gu)
      .filter((word) => !UNTELLING.test(word));
    const best = db.all(
      'SELECT street, code FROM streets WHERE streets MATCH ? ORDER BY rank LIMIT 24',
      words.map((word) => `"${word}"`).join(' OR '),
    );
    return best.some(({ street, code }) => street === row.voie_nom && code === row.commune_insee);
  });
  return { milliseconds: (performance.now() - began) / rows.length, share: found.length / rows.length };
}

export default async function* fts5({ rows }) {
  const [store, [day]] = [fresh('fts5'), daysOf(rows)];
  balise(['integrate', day.date, day.file, '--store', store]);
  const [own, peer] = [balise(['search', 'rue du', '--store', store]), await buildFts(store)];
  const built = `${seconds(own)}, ${megabytes(sizeOf(join(store, '_search')))} on disk`;
  yield [
    'Building the index',
    built,
    `FTS5 ${seconds(peer)}, ${megabytes(peer.bytes)}`,
    `${(peer.seconds / own.seconds).toFixed(2)}× as fast`,
    '',
  ];

  const sample = sampleOf(store, LINES);
  const source = csvOf(
    'customers.csv',
    ['address'],
    sample.map((row, i) => [envelopeOf(row, i)]),
  );
  const run = balise([
    'match',
    source,
    '--text',
    'address',
    '--out',
    fresh('matched.csv'),
    '--workers',
    '1',
    '--store',
    store,
  ]);
  const asked = askFts(peer.db, sample.slice(0, QUERIES));
  peer.db.close();
  ok(asked.share > 0.5, 'FTS5 was not asked as it should be.');
  const line = (1000 * run.seconds) / LINES;
  yield [
    'An envelope, on one thread',
    `${line.toFixed(2)} ms, ${((100 * run.result.sure) / LINES).toFixed(1)}% sure`,
    `FTS5 ${asked.milliseconds.toFixed(2)} ms, ${(100 * asked.share).toFixed(1)}% shortlisted`,
    `${(asked.milliseconds / line).toFixed(2)}× as fast`,
    '',
  ];
}
