import { sum } from '#core';
import type { PlaceOptions } from './jobs.js';
import { status } from './status.js';

/** What `status` says, for Prometheus. */
export async function metricsOf(options: PlaceOptions): Promise<string> {
  const [{ Gauge, Registry }, { feeds }] = await Promise.all([import('prom-client'), status(options)]);
  const registry = new Registry();
  const gauge = (name: string, help: string, ...more: string[]): InstanceType<typeof Gauge> =>
    new Gauge({ name: `balise_${name}`, help, labelNames: ['feed', 'store', ...more], registers: [registry] });
  const lastDay = gauge(
    'last_day_timestamp_seconds',
    'The start of the last stored day, in UTC, or 0 if there is none.',
  );
  const held = gauge('held_days', 'Days whose dump was refused, and waits for a decision.');
  const bytes = gauge('kept_dump_bytes', 'The size of the dumps that are kept.');
  const carried = gauge('carried_rows', 'Rows of the last day that its dump lacked.');
  const problems = gauge('problems', 'The reasons for which `balise status` is not OK.');
  const lag = gauge('target_lag_days', 'Stored days that a target lacks.', 'target');
  for (const feed of feeds) {
    const labels = { feed: feed.name, store: feed.store };
    lastDay.set(labels, feed.lastDay === null ? 0 : Date.parse(feed.lastDay) / 1000);
    problems.set(labels, feed.problems.length);
    held.set(labels, feed.held.length);
    bytes.set(
      labels,
      sum(feed.dumps, (dump) => dump.bytes),
    );
    carried.set(
      labels,
      sum(feed.carried, ({ rows }) => rows),
    );
    for (const target of feed.targets) lag.set({ ...labels, target: target.target }, target.lag);
  }
  return registry.metrics();
}
