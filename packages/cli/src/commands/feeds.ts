import { option, plural } from '#core';
import type { DailyOptions, DailyResult, FeedResult, FeedStatus } from '#feeds';
import * as balise from '#library';
import { jobCommand, withOptions, type CliCommand } from '../command.js';
import { linesOfRun, logRun, sentencesOfRun } from '../terminal/feed-log.js';
import { printable } from '../terminal/format.js';
import { integrateLines } from './days.js';

export const init = jobCommand(balise.init, {
  lines: ({ config }) => [
    `Wrote ${config}.`,
    '`balise daily` fetches and stores today’s dump; `balise daily --watch` goes on every day.',
  ],
});

/** From the worst. */
const EXIT_CODES = [
  ['failed', 1],
  ['held', 3],
  ['not-yet', 4],
] as const;

export const daily: CliCommand<DailyOptions & { watch?: boolean }, DailyResult | undefined> = {
  declaration: withOptions(balise.daily.declaration, {
    watch: option.flag('keep running, on each feed’s schedule', { conflicts: ['date', 'force'] }),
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

const DAY_MS = 86_400_000;

function linesOf({ name, lastDay, problems, carried, dumps, targets, checks }: FeedStatus): string[] {
  const details = [
    ...problems,
    ...carried.map(({ group, rows, since }) => `${rows} rows of ${group} are carried, since ${since}.`),
    ...targets.filter(({ upToDate }) => upToDate).map(({ target }) => `${target} is up to date.`),
    ...checks.map(({ backup, oldestCheck }) => {
      const days = Math.max(0, Math.floor((Date.now() - Date.parse(oldestCheck)) / DAY_MS));
      return `The oldest check of ${backup ?? 'the store'} is ${plural(days, 'day')} old.`;
    }),
    ...dumps.map(
      ({ date, state, sources }) =>
        `A dump of ${date} is kept until it is accepted or discarded (${state}): ${sources.join(' ')}`,
    ),
  ];
  return [
    `${name}: ${problems.length === 0 ? 'OK' : 'NOT OK'}, last day ${lastDay ?? 'none'}`,
    ...details.map((line) => `  ${printable(line)}`),
  ];
}

export const status = jobCommand(balise.status, {
  lines: ({ feeds }) => feeds.flatMap(linesOf),
  exitCode: ({ ok }) => (ok ? 0 : 1),
});

export const accept = jobCommand(balise.accept, {
  lines: (result) => [
    ...integrateLines(result),
    ...result.later.map(({ date, status }) => `${date} ${status === 'held' ? 'is still held' : 'is stored too'}.`),
    ...(result.status === 'dry-run' ? [] : ['The next `balise daily` brings the targets up to date.']),
  ],
});

export const discard = jobCommand(balise.discard, {
  lines: ({ date, dumps, bytes }) => [
    dumps === 0 ? `${date} is given up.` : `Dumps of ${date} removed: ${dumps} (${bytes} bytes).`,
  ],
});
