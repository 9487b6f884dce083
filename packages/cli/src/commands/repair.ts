import type { StoreOption } from '#runtime';
import type { RepairResult } from '#upkeep';
import type { CliCommand } from '../command.js';
import { withWorkers } from '../flags.js';

export const repair: CliCommand<StoreOption, RepairResult> = {
  name: 'repair',
  summary: 'rebuild whatever can be derived, and name what cannot',
  examples: ['repair'],
  define: withWorkers,
  options: (_, flags) => flags,
  run: async (options, control) => (await import('#upkeep')).repair(options, control),
  lines: ({ repaired, lost }) => [
    ...repaired.map((what) => `Repaired: ${what}`),
    ...lost.map((what) => `Lost: ${what}`),
    lost.length > 0
      ? 'Copy what is lost back from a backup, or integrate that day’s dump with --replace; then repair again.'
      : repaired.length > 0
        ? 'Nothing is lost.'
        : 'Nothing needed repair.',
  ],
  exitCode: ({ lost }) => (lost.length === 0 ? 0 : 1),
};
