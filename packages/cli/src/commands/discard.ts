import type { DiscardOptions, DiscardResult } from '#feeds';
import type { CliCommand } from '../command.js';
import { placeOf, withConfig } from '../feed-flags.js';

export const discard: CliCommand<DiscardOptions, DiscardResult> = {
  name: 'discard',
  summary: 'remove the dumps that a feed has kept for a day',
  examples: ['discard 2025-01-02', 'discard 2025-01-02 ban'],
  define: (command) =>
    withConfig(command)
      .argument('<date>', 'the day of the dump')
      .argument('[feed]', 'needed only if several feeds keep one'),
  options: (args, flags) => ({ ...placeOf(flags), date: args[0], feed: args.at(1) }),
  run: async (options) => (await import('#feeds')).discard(options),
  lines: ({ date, dumps, bytes }) => [`Dumps of ${date} removed: ${dumps} (${bytes} bytes).`],
};
