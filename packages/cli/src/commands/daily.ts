import { Option } from 'commander';
import type { DailyOptions, DailyResult, FeedResult } from '#feeds';
import type { CliCommand } from '../command.js';
import { placeOf, withConfig } from '../feed-flags.js';
import { withWorkers } from '../flags.js';
import { linesOfRun, logRun, sentencesOfRun } from '../terminal/feed-log.js';

/** From the worst. */
const EXIT_CODES = [
  ['failed', 1],
  ['held', 3],
  ['not-yet', 4],
] as const;

export const daily: CliCommand<DailyOptions & { watch?: boolean }, DailyResult | undefined> = {
  name: 'daily',
  summary: 'run the feeds of balise.yaml: fetch, integrate, sync, prune and notify',
  examples: ['daily', 'daily ban --date 2025-01-02', 'daily --watch --config /etc/balise/balise.yaml'],
  define: (command) =>
    withWorkers(withConfig(command))
      .argument('[feed...]', 'the feeds to run (default: all)')
      .option('--date <date>', 'the day to fetch (default: the one that is due, in the feed’s time zone)')
      .option('--force', 'fetch the dump whatever its ETag or date says')
      .addOption(new Option('--watch', 'keep running, on each feed’s schedule').conflicts(['date', 'force'])),
  options: (feeds, flags) => ({
    config: placeOf(flags).config,
    feeds,
    date: flags.date,
    force: flags.force,
    watch: flags.watch,
  }),
  async run(options, control, { logger, say, control: { signal } }) {
    const feeds = await import('#feeds');
    if (options.watch !== true) return feeds.daily(options, control);
    const report = (result: FeedResult): void => (say ? say(sentencesOfRun(result)) : logRun(logger, result));
    await feeds.watch(await feeds.readFeeds(options.config, options.feeds), report, { ...control, signal });
    return undefined;
  },
  lines: (result) => result?.feeds.flatMap(linesOfRun) ?? [],
  exitCode(result) {
    const days = result?.feeds.flatMap((feed) => [feed, ...feed.earlier]) ?? [];
    return EXIT_CODES.find(([worst]) => days.some(({ status }) => status === worst))?.[1] ?? 0;
  },
};
