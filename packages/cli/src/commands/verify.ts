import type { Verdict, VerifyOptions } from '#upkeep';
import type { CliCommand } from '../command.js';
import { withDialectFlags, withWorkers } from '../flags.js';
import { printable } from '../terminal/format.js';

export const verify: CliCommand<VerifyOptions, Verdict> = {
  name: 'verify',
  summary: 'check the log, every file and the public folders',
  examples: ['verify --deep', 'verify --against adresses-france.csv.gz --date 2025-01-02'],
  define: (command) =>
    withDialectFlags(
      withWorkers(command)
        .option('--deep', 'also replay every day against its digest')
        .option('--against <file>', 'also prove, with another CSV parser, that a day rebuilds to this dump')
        .option('--date <date>', 'the day of that dump (default: the last)'),
    ),
  options: (_, flags) => flags,
  run: async (options, control) => (await import('#upkeep')).verify(options, control),
  lines: ({ ok, problems, head }) =>
    ok
      ? [`The store is sound. Head: ${head ?? ''}`]
      : [...problems.map((problem) => `Problem: ${printable(problem)}`), '`balise repair` rebuilds what it can.'],
  exitCode: ({ ok }) => (ok ? 0 : 1),
};
