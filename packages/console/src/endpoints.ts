import type { ClusterView } from '#cluster/master/cluster-view';
import { report } from '#query';
import type { Answers } from './answers.js';
import { withPlace } from './ban.js';
import { clusterStatus } from './cluster-status.js';
import { diskUsage } from './disk-usage.js';
import { FILE_TYPES, type Downloads } from './downloads.js';
import { file, json, type Asking, type Endpoint } from './endpoint.js';
import { lastCommitOf } from './last-commit.js';
import { describeDay, describeStore, listDays } from './overview.js';
import type { QuestionPool } from './question-pool.js';
import { spanOf, type AskedSpan } from './questions/asked-span.js';
import * as requests from './requests.js';
import type { ServedStore } from './served-stores.js';
import { SharedAnswers } from './shared-answers.js';
import { statusOfStores } from './troubles.js';
import { warningsOfSpan } from './warnings.js';

/** Each request sees the last commit, and never a day half written. */
export function logEndpoints(
  stores: readonly ServedStore[],
  server: Pick<Answers['store'], 'cluster' | 'basemap'>,
): Endpoint[] {
  const usage = new SharedAnswers<{ storeBytes: number }>(stores.length);
  const feeds = stores.map(({ name }) => name);
  // A status depends on the time, so it is shared only by the clients who ask while it is being made.
  let judging: Promise<Answers['status']> | undefined;
  return [
    json({
      id: 'store',
      path: 'store',
      summary: 'The store’s columns, size, freshness and last warnings',
      query: requests.noQuery,
      async run(_, asking) {
        const [opened, { store, signal }] = [await lastCommitOf(asking), asking];
        const size = await usage.get(opened, null, signal, () => diskUsage(opened));
        return { ...(await describeStore(opened, asking)), ...size, feed: store.name, feeds, ...server };
      },
    }),
    json({
      id: 'days',
      path: 'days',
      summary: 'The stored days, oldest first',
      query: requests.daysQuery,
      run: async (query, asking) => listDays(await lastCommitOf(asking), query),
    }),
    json({
      id: 'day',
      path: 'day',
      summary: 'A day’s columns and warnings, and how its rows are shown',
      query: requests.reportQuery,
      run: async ({ date }, asking) => describeDay(await lastCommitOf(asking), asking.store, date),
    }),
    json({
      id: 'warnings',
      path: 'warnings',
      summary: 'The warnings of the days after `from`, up to `to`, that may concern a place, newest first',
      query: requests.warningsQuery,
      run: async (query, asking) => warningsOfSpan(await lastCommitOf(asking), query, asking),
    }),
    json({
      id: 'status',
      path: 'status',
      summary: 'Each feed’s held days, carried groups and targets',
      query: requests.noQuery,
      run: () => (judging ??= statusOfStores(stores).finally(() => (judging = undefined))),
    }),
    json({
      id: 'report',
      path: 'report',
      summary: 'A day’s rows, in all and by group',
      query: requests.reportQuery,
      run: ({ date }, { store }) => report({ store: store.location, date }),
    }),
  ];
}

export function rowEndpoints(pool: QuestionPool, downloads: Downloads): Endpoint[] {
  const spanIn = async (query: requests.ChangesQuery, asking: Asking): Promise<AskedSpan> =>
    spanOf(await lastCommitOf(asking), query);
  return [
    json({
      id: 'changes',
      path: 'changes',
      summary: 'The net changes between two days, counted by column and by group',
      query: requests.changesQuery,
      run: async (query, asking) => pool.ask('changeSummary', await spanIn(query, asking), asking),
    }),
    json({
      id: 'listChanges',
      path: 'changes/rows',
      summary: 'The net changes between two days, in key order',
      query: requests.changeRowsQuery,
      run: async ({ after, limit, ...query }, asking) =>
        pool.ask('listChanges', { ...(await spanIn(query, asking)), after, limit }, asking),
    }),
    file({
      id: 'downloadChanges',
      path: 'changes/download',
      summary: 'The net changes between two days, as a file',
      query: requests.changesFileQuery,
      formats: requests.CHANGE_FORMATS.map((format) => FILE_TYPES[format]),
      send: (query, asking, reply) =>
        downloads.send(reply, asking.signal, async (order) =>
          pool.ask('changesFile', { ...(await spanIn(query, asking)), format: query.format, order }, asking),
        ),
    }),
    json({
      id: 'searchAddresses',
      path: 'addresses',
      summary: 'A day’s addresses, by key, or by label and place as people type them',
      query: requests.searchQuery,
      async run({ q, ever, ...query }, asking) {
        const { date, results, next } = await pool.ask(
          'searchPage',
          { ...withPlace(query), text: q, ever: ever === 'true' },
          asking,
        );
        return { date, addresses: results, next };
      },
    }),
    file({
      id: 'downloadAddresses',
      path: 'addresses/download',
      summary: 'A day’s addresses, as CSV that is safe in a spreadsheet, or exactly, as Parquet',
      query: requests.dumpFileQuery,
      formats: requests.DUMP_FORMATS.map((format) => FILE_TYPES[format]),
      send: (query, asking, reply) =>
        downloads.send(reply, asking.signal, (order) => pool.ask('dumpFile', { ...query, order }, asking)),
    }),
    json({
      id: 'history',
      path: 'history',
      summary: 'Every event of one address, oldest first, following recodings',
      query: requests.historyQuery,
      async run({ key, date, after, limit }, asking) {
        const { events, ...about } = await pool.ask('history', { key, date }, asking);
        const end = after + limit;
        return { ...about, events: events.slice(after, end), next: end < events.length ? String(end) : null };
      },
    }),
  ];
}

export function clusterEndpoint(cluster: ClusterView): Endpoint {
  return json({
    id: 'cluster',
    path: 'cluster',
    summary: 'The master’s jobs by stage, and its workers',
    query: requests.noQuery,
    run: () => clusterStatus(cluster),
  });
}
