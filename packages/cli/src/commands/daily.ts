import { Option } from 'commander';
import type { DailyOptions, DailyResult, FeedResult } from '#feeds';
import type { CliCommand } from '../command.js';
import { placeOf, withConfig } from '../feed-flags.js';
import { withWorkers } from '../flags.js';
import { logRun } from '../terminal/feed-log.js';
import { printable } from '../terminal/format.js';

const SAID = {
  committed: 'is stored',
  'already-stored': 'was already stored',
  'not-yet': 'is not there yet: the publisher has nothing new',
  held: 'is held: its dump is kept for `balise accept` or `balise discard`',
  failed: 'failed: run this again',
} as const;

/** From the worst. */
const EXIT_CODES = [
  ['failed', 1],
  ['held', 3],
  ['not-yet', 4],
] as const;

function linesOf(feed: FeedResult): string[] {
  return [
    ...[...feed.earlier, feed].map(({ date, status }) => `${feed.name}: ${date} ${SAID[status]}.`),
    ...feed.errors.map(({ message, hint }) => printable(`  ${message} ${hint}`)),
  ];
}

export const daily: CliCommand<DailyOptions & { watch?: boolean }, DailyResult | undefined> = {
  name: 'daily',
  summary: 'run the feeds of balise.yaml: fetch, integrate, sync, prune and notify',
  examples: ['daily', 'daily ban --date 2025-01-02', 'daily --watch --config /etc/balise/balise.yaml'],
  define: (command) =>
    withWorkers(withConfig(command))
      .argument('[feed...]', 'the feeds to run (default: all)')
      .option('--date <date>', 'the day to fetch (default: today, in the feed’s time zone)')
      .addOption(new Option('--watch', 'keep running, on each feed’s schedule').conflicts('date')),
  options: (feeds, flags) => ({ config: placeOf(flags).config, feeds, date: flags.date, watch: flags.watch }),
  async run(options, control, { logger, control: { signal } }) {
    const feeds = await import('#feeds');
    if (options.watch !== true) return feeds.daily(options, control);
    await feeds.watch(await feeds.readFeeds(options.config, options.feeds), (result) => logRun(logger, result), {
      ...control,
      signal,
    });
    return undefined;
  },
  lines: (result) => result?.feeds.flatMap(linesOf) ?? [],
  exitCode(result) {
    const days = result?.feeds.flatMap((feed) => [feed, ...feed.earlier]) ?? [];
    return EXIT_CODES.find(([worst]) => days.some(({ status }) => status === worst))?.[1] ?? 0;
  },
};
