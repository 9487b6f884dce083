import type { BackfillOptions, BackfillResult } from '#capture';
import type { CliCommand } from '../command.js';
import { withProfileFlags } from '../profile-flags.js';
import { withDayFlags } from '../flags.js';
import { dayLines } from './log.js';

export const backfill: CliCommand<BackfillOptions, BackfillResult> = {
  name: 'backfill',
  summary: 'integrate every dump of a folder, in order of date; run again, it resumes',
  examples: ['backfill ./archive', 'backfill ./archive --duplicates keep --dry-run'],
  define: (command) =>
    withDayFlags(
      withProfileFlags(command).argument('<dir>', 'files or folders named like dump-2025-01-31.csv or 20250131'),
    ),
  options: ([folder], flags) => ({ ...flags, folder }),
  run: async (options, control) => (await import('#capture')).backfill(options, control),
  lines: dayLines,
};
