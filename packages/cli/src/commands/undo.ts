import type { StoreOption } from '#runtime';
import type { UndoResult } from '#upkeep';
import type { CliCommand } from '../command.js';
import { withWorkers } from '../flags.js';

export const undo: CliCommand<StoreOption, UndoResult> = {
  name: 'undo',
  summary: 'take back the last day',
  examples: ['undo'],
  define: withWorkers,
  options: (_, flags) => flags,
  run: async (options, control) => (await import('#upkeep')).undo(options, control),
  lines: ({ date, latest }) => [
    `${date} is taken back. ${latest === null ? 'No day is left.' : `The last day is now ${latest}.`}`,
  ],
};
