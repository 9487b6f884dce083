// A search through the API, against `sql` finding the same address by its columns, which reads the whole table.
import { strictEqual } from 'node:assert';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { labelOf } from '../customers.mjs';
import { atLeast, atMost, BALISE, balise, cost, daysOf, fresh, megabytes, race } from '../measure.mjs';

const ADDRESSES = 20;

/** Gives what `use` gives, and the server's peak resident bytes. */
export async function withServer([program, ...args], store, use) {
  const server = spawn(program, [...args, 'serve', '--store', store, '--port', '0'], {
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  const ended = once(server, 'exit');
  try {
    const url = await new Promise((resolve, reject) => {
      let log = '';
      server.stderr.on('data', (text) => {
        const found = /"url":"(.*?)"/.exec((log += text));
        if (found) resolve(found[1]);
      });
      ended.then(() => reject(new Error(log)), reject);
    });
    const result = await use(url);
    const peak = /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${server.pid}/status`, 'utf8'));
    return { ...result, bytes: 1024 * Number(peak[1]) };
  } finally {
    server.kill();
    await ended;
  }
}

/** The median time to find each address. */
export async function medianOf(url, addresses, parameters, check) {
  const times = [];
  for (const { key, q } of addresses) {
    const began = performance.now();
    const answer = await (await fetch(`${url}/api/addresses?${new URLSearchParams({ q, ...parameters })}`)).json();
    times.push((performance.now() - began) / 1000);
    check(answer, { key, q });
  }
  return { seconds: times.sort((a, b) => a - b)[times.length >> 1] };
}

/** Addresses from all over the country that both days have, as one would type them. */
async function sampleOf(url, firstDay) {
  const rowsAfter = async (parameters) =>
    (await (await fetch(`${url}/api/addresses?${new URLSearchParams(parameters)}`)).json()).addresses;
  const addresses = [];
  for (let i = 0; i < ADDRESSES; i++) {
    const after = String(10 + 4 * i);
    const { key, row } = (await rowsAfter({ after, date: firstDay })).findLast(({ current }) => current);
    addresses.push({ key, row, q: labelOf(row) });
  }
  return addresses;
}

/** The three kinds of search on a store whose index is built. */
function measureSearches(store, firstDay) {
  return withServer(BALISE, store, async (url) => {
    const addresses = await sampleOf(url, firstDay);
    // A generated commune may have two streets of one name, so the label is compared rather than the key.
    const isFirst = (answer, { q }) => strictEqual(labelOf(answer.addresses[0].row), q);
    const kinds = { 'on the last day': {}, 'on a past day': { date: firstDay }, 'with `ever`': { ever: true } };
    const times = [];
    for (const [kind, parameters] of Object.entries(kinds))
      times.push([kind, await medianOf(url, addresses, parameters, isFirst)]);
    return { addresses, times };
  });
}

function scanFor(store, { key, row }) {
  const equal = (name) => `${name} = '${row[name].replaceAll("'", "''")}'`;
  const query = `SELECT cle_interop FROM snapshot WHERE ${['numero', 'voie_nom', 'commune_nom'].map(equal).join(' AND ')}`;
  const run = balise(['sql', query, '--store', store]);
  strictEqual(run.result.rows.flat().includes(key), true);
  return run;
}

export default async function* search({ rows, runs }) {
  const [store, days] = [fresh('search'), daysOf(rows)];
  for (const { date, file } of days) balise(['integrate', date, file, '--store', store]);
  const build = balise(['search', 'rue', '--store', store]);
  yield ['The first `search`, which builds the index', cost(build), '', ...atMost(build.bytes / 1e9, 1, 'GB')];

  const { addresses, times, bytes } = await measureSearches(store, days[0].date);
  const { scan } = race(runs, { scan: () => scanFor(store, addresses[0]) });
  for (const [kind, time] of times) {
    const own = `${Math.round(time.seconds * 1000)} ms`;
    yield [`A search ${kind}`, own, `\`sql\` ${cost(scan)}`, ...atLeast(scan.seconds / time.seconds, 10)];
  }
  yield ['The server’s memory', megabytes(bytes), '', ...atMost(bytes / 1e9, 1, 'GB')];
}
