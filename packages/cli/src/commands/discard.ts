import type { DiscardOptions, DiscardResult } from '#feeds';
import type { CliCommand } from '../command.js';
import { placeOf, withConfig } from '../feed-flags.js';

export const discard: CliCommand<DiscardOptions, DiscardResult> = {
  name: 'discard',
  summary: 'remove the dumps that a feed has kept for a day, or give up a missing day',
  examples: ['discard 2025-01-02', 'discard 2025-01-02 ban'],
  define: (command) =>
    withConfig(command)
      .argument('<date>', 'the day of the dump')
      .argument('[feed]', 'needed only if the date fits several feeds'),
  options: (args, flags) => ({ ...placeOf(flags), date: args[0], feed: args.at(1) }),
  run: async (options, control) => (await import('#feeds')).discard(options, control),
  lines: ({ date, dumps, bytes }) => [
    dumps === 0 ? `${date} is given up.` : `Dumps of ${date} removed: ${dumps} (${bytes} bytes).`,
  ],
};
