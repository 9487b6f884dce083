import type { AcceptOptions, AcceptResult } from '#feeds';
import type { CliCommand } from '../command.js';
import { placeOf, withConfig } from '../feed-flags.js';
import { withDayFlags } from '../flags.js';
import { withProfileFlags } from '../profile-flags.js';
import { integrate } from './integrate.js';

export const accept: CliCommand<AcceptOptions, AcceptResult> = {
  name: 'accept',
  summary: 'store a dump that a feed has held, or let carried rows go; then the later days',
  examples: ['accept 2025-01-02', 'accept 2025-01-02 ban --allow-shrink-in 2A,2B'],
  define: (command) =>
    withProfileFlags(withDayFlags(withConfig(command)))
      .argument('<date>', 'the day of the dump, or the first on which the rows are gone')
      .argument('[feed]', 'needed only if the date fits several feeds')
      .option('--no-delta', 'the dump is whole, though the feed’s are change-only')
      .option('--no-carry-missing', 'carry no group'),
  options: (args, flags) => ({ ...flags, ...placeOf(flags), date: args[0], feed: args.at(1) }),
  run: async (options, control) => (await import('#feeds')).accept(options, control),
  lines: (result) => [
    ...integrate.lines(result),
    ...result.later.map(({ date, status }) => `${date} ${status === 'held' ? 'is still held' : 'is stored too'}.`),
    ...(result.status === 'dry-run' ? [] : ['The next `balise daily` brings the targets up to date.']),
  ],
};
