// `match` and a search against the released version's search through the API, and what a watch list adds to a feed's day.
import { ok, strictEqual } from 'node:assert';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { csvOf, envelopeOf, labelOf, sampleOf } from '../customers.mjs';
import { atLeast, atMost, BALISE, balise, copyOf, cost, daysOf, fresh, megabytes, race, warm } from '../measure.mjs';
import { released, releasedProgram, VERSION } from '../released.mjs';
import { medianOf, withServer } from './search.mjs';

const [LINES, SEARCHES, WATCHED] = [40_000, 300, 100_000];
const milliseconds = (time) => `${(1000 * time).toFixed(time < 0.01 ? 2 : 1)} ms`;

/** The released version finds nothing for an envelope, so both are given the bare label. */
function searchTime(program, store, rows) {
  const addresses = rows.map((row) => ({ q: labelOf(row) }));
  // A generated commune may have two streets of one name, so the label is compared rather than the key.
  const isFirst = (answer, { q }) => strictEqual(labelOf(answer.addresses[0].row), q);
  return withServer(program, store, (url) => medianOf(url, addresses, {}, isFirst));
}

function matchRun(store, source) {
  const output = fresh('matched.csv');
  const run = balise(['match', source, '--text', 'address', '--out', output, '--store', store]);
  const query = `SELECT count(*) FILTER (match_key = truth), count(*) FILTER (match_status = 'sure' AND match_key <> truth) FROM m`;
  const [[right, wronglySure]] = balise(['sql', query, '--attach', `m=${output}`, '--store', store]).result.rows;
  ok(right >= 0.97 * LINES && wronglySure < 0.002 * run.result.sure, `${right} right, ${wronglySure} wrongly sure`);
  return { ...run, right, wronglySure };
}

/** A hook in a process of its own, since this one waits for each run. */
async function withHook(use) {
  const program = `const s = http.createServer((q, r) => q.resume().on('end', () => r.end())).listen(0, '127.0.0.1', () => console.log(s.address().port))`;
  const hook = spawn(process.execPath, ['-e', program], { stdio: ['ignore', 'pipe', 'inherit'] });
  try {
    return use(`http://127.0.0.1:${parseInt((await once(hook.stdout, 'data'))[0])}/`);
  } finally {
    hook.kill();
  }
}

function daily(store, day, fields) {
  const config = fresh('watch.yaml');
  fresh('.balise');
  const source = join(dirname(day.file), 'dump-{date}.csv');
  writeFileSync(config, JSON.stringify({ feeds: { main: { store, source, ...fields } } }));
  return balise(['daily', '--date', day.date, '--config', config]);
}

/** The list is known to the feed from the first day, as it is on any day but the one on which it is added. */
function watchedDay(runs, firstStore, [first, second], hook) {
  const keys = csvOf(
    'watched.csv',
    ['match_key'],
    sampleOf(firstStore, WATCHED).map((row) => [row.cle_interop]),
  );
  const withList = { notify: hook, watch: [{ keys, moved: 1 }] };
  const eve = copyOf(firstStore, 'watched-eve');
  const added = daily(eve, first, withList);
  const day = (fields) => {
    warm(second.file);
    return daily(copyOf(eve), second, fields);
  };
  const integrate = () => balise(['integrate', second.date, second.file, '--store', copyOf(eve)]);
  // With the day already stored, a run has only the list left to do, or else nothing.
  const afterwards = (fields) => () => {
    const store = copyOf(eve);
    balise(['integrate', second.date, second.file, '--store', store]);
    return daily(store, second, fields);
  };
  return {
    added,
    ...race(runs, { integrate, watching: afterwards(withList), idle: afterwards({ notify: hook }) }),
    whole: day(withList),
  };
}

export default async function* match({ rows, runs }) {
  const days = daysOf(rows);
  const [store, old] = [fresh('match'), fresh('match-released')];
  balise(['integrate', days[0].date, days[0].file, '--store', store]);
  const firstStore = copyOf(store, 'match-first');
  balise(['integrate', days[1].date, days[1].file, '--store', store]);
  for (const { date, file } of days) released(['integrate', date, file, '--store', old]);
  const [built, builtThen] = [balise, released].map((run, i) => run(['search', 'rue du', '--store', [store, old][i]]));
  yield [
    'The first `search`, which builds the index',
    cost(built),
    `${VERSION} ${cost(builtThen)}`,
    ...atMost(built.bytes / 1e9, 1, 'GB'),
  ];

  const sample = sampleOf(store, LINES);
  const then = await searchTime(releasedProgram(), old, sample.slice(0, SEARCHES));
  const now = await searchTime(BALISE, store, sample.slice(0, SEARCHES));
  const peer = `${VERSION} ${milliseconds(then.seconds)}`;
  yield [
    'A search',
    `${milliseconds(now.seconds)}, ${megabytes(now.bytes)}`,
    peer,
    ...atMost(now.seconds / then.seconds, 1),
  ];

  const source = csvOf(
    'customers.csv',
    ['address', 'truth'],
    sample.map((row, i) => [envelopeOf(row, i), row.cle_interop]),
  );
  const { own } = race(runs, { own: () => matchRun(store, source) });
  yield [
    `A line of \`match\``,
    milliseconds(own.seconds / LINES),
    peer,
    ...atLeast((then.seconds * LINES) / own.seconds, 20),
  ];
  const quality = `${own.right} right, ${own.result.sure} sure, of which ${own.wronglySure} wrong`;
  yield [`\`match\` of ${LINES} lines`, cost(own), quality, ...atMost(own.bytes / 1e9, 1, 'GB')];

  const { added, integrate, watching, idle, whole } = await withHook((hook) =>
    watchedDay(runs, firstStore, days, hook),
  );
  const extra = watching.seconds - idle.seconds;
  yield [
    `What ${WATCHED} watched keys add to a day`,
    `${extra.toFixed(2)} s`,
    `\`integrate\` ${cost(integrate)}`,
    ...atMost(extra / integrate.seconds, 0.2),
  ];
  yield ['A feed’s whole day with them', cost(whole), '', ...atMost(whole.bytes / 1e9, 1, 'GB')];
  yield ['The run that first meets them', cost(added), '', ...atMost(added.bytes / 1e9, 1, 'GB')];
}
