import type { PruneOptions, PruneResult } from '#upkeep';
import type { CliCommand } from '../command.js';
import { withWorkers } from '../flags.js';

export const prune: CliCommand<PruneOptions, PruneResult> = {
  name: 'prune',
  summary: 'remove old days for good, and the files of undone and replaced days',
  examples: ['prune --before 2020-01-01 --dry-run', 'prune'],
  define: (command) =>
    withWorkers(command)
      .option('--before <date>', 'remove the days before this date, but for the one in force on it')
      .option('--dry-run', 'say what would be removed, and change nothing'),
  options: (_, flags) => flags,
  run: async (options, control) => (await import('#upkeep')).prune(options, control),
  lines: ({ days, bytes, dryRun }) => [
    `Days ${dryRun ? 'that would be ' : ''}removed: ${days.length}${days.length > 0 ? ` (${[...new Set([days[0], days.at(-1)])].join(' to ')})` : ''}`,
    `Bytes ${dryRun ? 'that would be ' : ''}freed: ${bytes}`,
  ],
};
