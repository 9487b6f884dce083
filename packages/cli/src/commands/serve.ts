import type { ServeOptions } from '#console';
import type { CliCommand } from '../command.js';
import { placeOf, withConfig } from '../feed-flags.js';
import { withHttpFlags } from '../flags.js';

export const serve: CliCommand<ServeOptions, undefined> = {
  name: 'serve',
  summary: 'serve the web console and its read-only JSON API',
  examples: ['serve', 'serve --store balise-demo --port 3000'],
  define: (command) =>
    withConfig(withHttpFlags(command), 'the feeds to show, and to report on in /metrics (default: the store alone)'),
  options: (_, flags) =>
    ({ ...flags, config: placeOf(flags).config, isStoreNamed: placeOf(flags).store !== undefined }) as ServeOptions,
  async run(options, _, { logger, control }) {
    await (await import('#console')).serve(options, logger, control.signal);
    return undefined;
  },
  lines: () => [],
};
