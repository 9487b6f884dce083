import type { ClusterView } from '#cluster/master/cluster-view';
import { report } from '#query';
import { Store } from '#store';
import * as answers from './answers.js';
import { clusterStatus } from './cluster-status.js';
import { DiskUsage } from './disk-usage.js';
import { FILE_TYPES, type Downloads } from './downloads.js';
import { file, json, type Endpoint } from './endpoint.js';
import { describeDay, describeStore, listDays } from './overview.js';
import type { QuestionPool } from './question-pool.js';
import * as requests from './requests.js';
import type { ServedStore } from './served-stores.js';
import { statusOfStores } from './troubles.js';

/** Each request opens the store anew, so it sees the last commit and never a day half written. */
export function logEndpoints(
  stores: readonly ServedStore[],
  server: Pick<answers.StoreAnswer, 'cluster' | 'basemap'>,
): Endpoint[] {
  const usage = new DiskUsage();
  const feeds = stores.map(({ name }) => name);
  return [
    json({
      id: 'store',
      path: '/api/store',
      summary: 'The store’s columns, size, freshness and last warnings',
      query: requests.noQuery,
      answer: answers.storeAnswer,
      async run(_, { store }) {
        const opened = await Store.open(store.location);
        return {
          ...(await describeStore(opened)),
          storeBytes: await usage.of(opened),
          feed: store.name,
          feeds,
          ...server,
        };
      },
    }),
    json({
      id: 'days',
      path: '/api/days',
      summary: 'The stored days, oldest first',
      query: requests.daysQuery,
      answer: answers.daysAnswer,
      run: async (query, { store }) => listDays(await Store.open(store.location), query),
    }),
    json({
      id: 'day',
      path: '/api/day',
      summary: 'A day’s columns and warnings, and how its rows are shown',
      query: requests.reportQuery,
      answer: answers.dayAnswer,
      run: async ({ date }, { store }) => describeDay(await Store.open(store.location), date),
    }),
    json({
      id: 'status',
      path: '/api/status',
      summary: 'Each feed’s held days, carried groups and targets',
      query: requests.noQuery,
      answer: answers.statusAnswer,
      run: () => statusOfStores(stores),
    }),
    json({
      id: 'report',
      path: '/api/report',
      summary: 'A day’s addresses and communes, in all and by department',
      query: requests.reportQuery,
      answer: answers.reportAnswer,
      run: ({ date }, { store }) => report({ store: store.location, date }),
    }),
  ];
}

export function rowEndpoints(pool: QuestionPool, downloads: Downloads): Endpoint[] {
  return [
    json({
      id: 'changes',
      path: '/api/changes',
      summary: 'The net changes between two days, counted by column, department and commune',
      query: requests.changesQuery,
      answer: answers.changesAnswer,
      run: (query, asking) => pool.ask('changeSummary', query, asking),
    }),
    json({
      id: 'listChanges',
      path: '/api/changes/rows',
      summary: 'The net changes between two days, in key order',
      query: requests.changeRowsQuery,
      answer: answers.changeRowsAnswer,
      run: (query, asking) => pool.ask('changeRows', query, asking),
    }),
    file({
      id: 'downloadChanges',
      path: '/api/changes/download',
      summary: 'The net changes between two days, as a file',
      query: requests.changesFileQuery,
      formats: requests.CHANGE_FORMATS.map((format) => FILE_TYPES[format]),
      send: (query, asking, reply) =>
        downloads.send(reply, asking.signal, (order) => pool.ask('changesFile', { ...query, ...order }, asking)),
    }),
    json({
      id: 'searchAddresses',
      path: '/api/addresses',
      summary: 'A day’s addresses, by key, or by street and commune as people type them',
      query: requests.searchQuery,
      answer: answers.searchAnswer,
      run: (query, asking) => pool.ask('search', query, asking),
    }),
    file({
      id: 'downloadAddresses',
      path: '/api/addresses/download',
      summary: 'A day’s addresses, as CSV that is safe in a spreadsheet',
      query: requests.dumpFileQuery,
      formats: [FILE_TYPES.csv],
      send: (query, asking, reply) =>
        downloads.send(reply, asking.signal, (order) => pool.ask('dumpFile', { ...query, ...order }, asking)),
    }),
    json({
      id: 'history',
      path: '/api/history',
      summary: 'Every event of one address, oldest first, following recodings',
      query: requests.historyQuery,
      answer: answers.historyAnswer,
      run: (query, asking) => pool.ask('historyPage', query, asking),
    }),
  ];
}

export function clusterEndpoint(cluster: ClusterView): Endpoint {
  return json({
    id: 'cluster',
    path: '/api/cluster',
    summary: 'The master’s jobs by stage, and its workers',
    query: requests.noQuery,
    answer: answers.clusterAnswer,
    run: () => clusterStatus(cluster),
  });
}
