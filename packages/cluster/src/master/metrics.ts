import type { FastifyInstance } from 'fastify';
import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from 'prom-client';
import { metricsOf } from '#feeds';
import { realLocation } from '#query';
import type { ClusterView } from './cluster-view.js';
import type { JobRecord } from './journal.js';
import type { Scheduler } from './scheduler.js';

export interface MetricsOptions {
  readonly kinds: readonly string[];
  /** The store that the master's console shows. */
  readonly store: string;
  /** Whether that store was named, and so is expected to get days. */
  readonly isStoreNamed: boolean;
  /** The feeds that the master runs. */
  readonly config?: string;
}

/**
 * Serves `/metrics`. Prometheus cannot alert on a series that it has never seen, so a store's series start at zero as
 * soon as the master hears of it. Call this before the scheduler resumes.
 */
export function addMetrics(
  app: FastifyInstance,
  scheduler: Scheduler,
  cluster: ClusterView,
  options: MetricsOptions,
): void {
  const registry = new Registry();
  const registers = [registry];
  collectDefaultMetrics({ register: registry, eventLoopMonitoringPrecision: 100 });
  const ended = new Counter({
    name: 'balise_jobs_ended_total',
    help: 'Jobs that have ended.',
    labelNames: ['job', 'state', 'store'],
    registers,
  });
  const seconds = new Histogram({
    name: 'balise_job_seconds',
    help: 'How long jobs ran.',
    labelNames: ['job', 'store'],
    buckets: [1, 5, 15, 60, 300, 1800],
    registers,
  });
  const success = new Gauge({
    name: 'balise_last_success_timestamp_seconds',
    help: 'When a job last succeeded, or 0 if it never has.',
    labelNames: ['job', 'store'],
    registers,
  });
  const jobs = new Gauge({
    name: 'balise_jobs',
    help: 'Jobs queued or running.',
    labelNames: ['state', 'store'],
    registers,
  });
  const tasks = new Gauge({ name: 'balise_tasks', help: 'Tasks in the queue.', labelNames: ['state'], registers });
  const workers = new Gauge({ name: 'balise_workers', help: 'Workers connected.', registers });

  const stores = new Set<string>();
  const addStore = (store: string): void => {
    stores.add(store);
    for (const job of options.kinds) for (const state of ['done', 'failed']) ended.inc({ job, state, store }, 0);
  };
  const noteJob = ({ job, lane: store, state, dryRun, ended: at = '' }: JobRecord): void => {
    if (!stores.has(store)) addStore(store);
    if (dryRun) return;
    if (state === 'done') success.set({ job, store }, Date.parse(at) / 1000);
    else success.inc({ job, store }, 0);
  };
  const ownStore = realLocation(options.store);
  addStore(ownStore);
  if (options.isStoreNamed) success.set({ job: 'integrate', store: ownStore }, 0);

  scheduler.on('known', noteJob).on('ended', (record) => {
    const { job, lane: store, state, started, ended: at = '' } = record;
    noteJob(record);
    ended.inc({ job, state, store });
    if (started !== undefined) seconds.observe({ job, store }, (Date.parse(at) - Date.parse(started)) / 1000);
  });
  app.get('/metrics', async (_, reply) => {
    const [counts, names] = await Promise.all([cluster.tasks(), cluster.workers()]);
    for (const store of stores) for (const state of ['queued', 'running']) jobs.set({ state, store }, 0);
    for (const { state, lane: store } of scheduler.unfinished()) jobs.inc({ state, store });
    tasks.reset();
    for (const [state, count] of Object.entries(counts)) tasks.set({ state }, count);
    workers.set(names.length);
    return reply.type(registry.contentType).send(`${await registry.metrics()}\n${await metricsOf(options)}`);
  });
}
