import type { AdoptOptions, BackfillResult } from '#capture';
import type { CliCommand } from '../command.js';
import { nameList, withWorkers } from '../flags.js';
import { dayLines } from './log.js';

export const adopt: CliCommand<AdoptOptions, BackfillResult> = {
  name: 'adopt',
  summary: 'bring over the history of a store that the Spark program wrote',
  examples: ['adopt ./spark/bal.db --store ./bal.db'],
  define: (command) =>
    withWorkers(command)
      .argument('<old-store>', 'it is only read')
      .option('--key <columns>', 'what identifies a row (default: cle_interop)', nameList),
  options: ([from], flags) => ({ ...flags, from }),
  run: async (options, control) => (await import('#capture')).adopt(options, control),
  lines: dayLines,
};
