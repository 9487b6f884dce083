import { sum } from '#core';
import type { PlaceOptions } from './jobs.js';
import { status, type FeedStatus } from './status.js';

/** A feed's gauges, each with its help and its value. */
const GAUGES: Readonly<Record<string, readonly [help: string, valueOf: (feed: FeedStatus) => number]>> = {
  last_day_timestamp_seconds: [
    'The start of the last stored day, in UTC, or 0 if there is none.',
    ({ lastDay }) => (lastDay === null ? 0 : Date.parse(lastDay) / 1000),
  ],
  held_days: ['Days whose dump was refused, and waits for a decision.', ({ held }) => held.length],
  kept_dump_bytes: ['The size of the dumps that are kept.', ({ dumps }) => sum(dumps, ({ bytes }) => bytes)],
  carried_rows: ['Rows of the last day that its dump lacked.', ({ carried }) => sum(carried, ({ rows }) => rows)],
  problems: ['The reasons for which `balise status` is not OK.', ({ problems }) => problems.length],
};

/** What `status` says, for Prometheus. */
export async function metricsOf(options: PlaceOptions): Promise<string> {
  const [{ Gauge, Registry }, { feeds }] = await Promise.all([import('prom-client'), status(options)]);
  const registry = new Registry();
  const newGauge = (name: string, help: string, ...more: string[]): InstanceType<typeof Gauge> =>
    new Gauge({ name: `balise_${name}`, help, labelNames: ['feed', 'store', ...more], registers: [registry] });
  for (const [name, [help, valueOf]] of Object.entries(GAUGES)) {
    const gauge = newGauge(name, help);
    for (const feed of feeds) gauge.set({ feed: feed.name, store: feed.store }, valueOf(feed));
  }
  const lags = newGauge('target_lag_days', 'Stored days that a target lacks.', 'target');
  for (const { name, store, targets } of feeds)
    for (const { target, lag } of targets) lags.set({ feed: name, store, target }, lag);
  const ages = newGauge(
    'oldest_check_age_seconds',
    'How long ago the file that was checked longest ago was read.',
    'copy',
  );
  const damages = newGauge('unrepaired_damage', 'What the checks found damaged, and could not repair.', 'copy');
  for (const { name, store, checks } of feeds) {
    for (const { backup, oldestCheck, damage } of checks) {
      const labels = { feed: name, store, copy: backup ?? 'store' };
      ages.set(labels, Math.max(0, Date.now() - Date.parse(oldestCheck)) / 1000);
      damages.set(labels, damage.length);
    }
  }
  return registry.metrics();
}
