import type { FeedStatus, StatusOptions, StatusResult } from '#feeds';
import type { CliCommand } from '../command.js';
import { placeOf, withConfig } from '../feed-flags.js';
import { printable } from '../terminal/format.js';

function linesOf({ name, lastDay, problems, carried, dumps, targets }: FeedStatus): string[] {
  const details = [
    ...problems,
    ...carried.map(({ group, rows, since }) => `${rows} rows of ${group} are carried, since ${since}.`),
    ...targets.filter(({ upToDate }) => upToDate).map(({ target }) => `${target} is up to date.`),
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

export const status: CliCommand<StatusOptions, StatusResult> = {
  name: 'status',
  summary: 'say whether each feed is up to date; exits 1 if one is not',
  examples: ['status', 'status --store /data/bal.db --max-age 8d --json'],
  define: (command) =>
    withConfig(command)
      .argument('[feed...]', 'the feeds to look at (default: all)')
      .option('--max-age <time>', 'how long ago the last day may have begun (default: 36h)'),
  options: (feeds, flags) => ({ ...placeOf(flags), feeds, maxAge: flags.maxAge }),
  run: async (options) => (await import('#feeds')).status(options),
  lines: ({ feeds }) => feeds.flatMap(linesOf),
  exitCode: ({ ok }) => (ok ? 0 : 1),
};
