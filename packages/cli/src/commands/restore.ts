import type { Log } from '#capture';
import type { StoreOption } from '#runtime';
import type { CliCommand } from '../command.js';
import { dayLines } from './log.js';

export const restore: CliCommand<StoreOption & { url: string }, Log> = {
  name: 'restore',
  summary: 'bring back a store that sync copied to S3',
  examples: ['restore s3://backups/bal.db --store ./bal.db'],
  define: (command) => command.argument('<url>', 'as it was given to sync'),
  options: ([url], flags) => ({ ...flags, url }),
  run: async (options, control) => (await import('#connectors')).restore(options, control),
  lines: dayLines,
};
