import type { InitOptions, InitResult } from '#feeds';
import type { CliCommand } from '../command.js';
import { placeOf, withConfig } from '../feed-flags.js';

export const init: CliCommand<InitOptions, InitResult> = {
  name: 'init',
  summary: 'write a commented balise.yaml for a daily feed',
  examples: ['init', "init 'https://example.org/products-{date}.csv' --store products.db"],
  define: (command) =>
    withConfig(command, 'the file to write (default: balise.yaml)').argument(
      '[source]',
      'a URL or a path (default: France’s national address file)',
    ),
  options: (args, flags) => ({ ...placeOf(flags), source: args.at(0) }),
  run: async (options) => (await import('#feeds')).init(options),
  lines: ({ config }) => [
    `Wrote ${config}.`,
    '`balise daily` fetches and stores today’s dump; `balise daily --watch` goes on every day.',
  ],
};
