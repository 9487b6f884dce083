import type { ClusterView } from '#cluster/master/cluster-view';
import { report } from '#query';
import { Store } from '#store';
import * as answers from './answers.js';
import { clusterStatus } from './cluster-status.js';
import { DiskUsage } from './disk-usage.js';
import { FILE_TYPES, type Downloads } from './downloads.js';
import { file, json, type Endpoint } from './endpoint.js';
import { describeStore, listDays } from './overview.js';
import type { QuestionPool } from './question-pool.js';
import * as requests from './requests.js';

/** Each request opens the store anew, so it sees the last commit and never a day half written. */
export function logEndpoints(store: string, isMaster: boolean): Endpoint[] {
  const usage = new DiskUsage();
  return [
    json({
      id: 'store',
      path: '/api/store',
      summary: 'The store’s columns, size, freshness and last warnings',
      query: requests.noQuery,
      answer: answers.storeAnswer,
      async run() {
        const opened = await Store.open(store);
        return { ...(await describeStore(opened)), storeBytes: await usage.of(opened), cluster: isMaster };
      },
    }),
    json({
      id: 'days',
      path: '/api/days',
      summary: 'The stored days, oldest first',
      query: requests.daysQuery,
      answer: answers.daysAnswer,
      run: async (query) => listDays(await Store.open(store), query),
    }),
    json({
      id: 'report',
      path: '/api/report',
      summary: 'A day’s addresses and communes, in all and by department',
      query: requests.reportQuery,
      answer: answers.reportAnswer,
      run: ({ date }) => report({ store, date }),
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
      run: (query, signal) => pool.ask('changeSummary', query, signal),
    }),
    json({
      id: 'listChanges',
      path: '/api/changes/rows',
      summary: 'The net changes between two days, in key order',
      query: requests.changeRowsQuery,
      answer: answers.changeRowsAnswer,
      run: (query, signal) => pool.ask('changeRows', query, signal),
    }),
    file({
      id: 'downloadChanges',
      path: '/api/changes/download',
      summary: 'The net changes between two days, as a file',
      query: requests.changesFileQuery,
      formats: Object.values(FILE_TYPES),
      send: (query, signal, reply) =>
        downloads.send(reply, signal, (order) => pool.ask('changesFile', { ...query, ...order }, signal)),
    }),
    json({
      id: 'searchAddresses',
      path: '/api/addresses',
      summary: 'A day’s addresses, by key, or by street and commune as people type them',
      query: requests.searchQuery,
      answer: answers.searchAnswer,
      run: (query, signal) => pool.ask('search', query, signal),
    }),
    file({
      id: 'downloadAddresses',
      path: '/api/addresses/download',
      summary: 'A day’s addresses, as CSV that is safe in a spreadsheet',
      query: requests.dumpFileQuery,
      formats: [FILE_TYPES.csv],
      send: (query, signal, reply) =>
        downloads.send(reply, signal, (order) => pool.ask('dumpFile', { ...query, ...order }, signal)),
    }),
    json({
      id: 'history',
      path: '/api/history',
      summary: 'Every event of one address, oldest first, following recodings',
      query: requests.historyQuery,
      answer: answers.historyAnswer,
      run: (query, signal) => pool.ask('historyPage', query, signal),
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
