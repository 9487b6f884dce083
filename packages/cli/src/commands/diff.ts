import type { DiffOptions, DiffResult } from '#query';
import type { CliCommand } from '../command.js';
import { withProfileFlags } from '../profile-flags.js';
import { withReadFlags, withWorkers } from '../flags.js';
import { changeLines } from '../terminal/format.js';

export const diff: CliCommand<DiffOptions & { out?: string }, DiffResult> = {
  name: 'diff',
  summary: 'compare two dumps; needs no store',
  examples: ['diff ./dump-monday ./dump-tuesday', 'diff old.csv new.csv.gz --key id --out ./changes'],
  define: (command) =>
    withWorkers(withProfileFlags(withReadFlags(command)))
      .argument('<before>', 'a Parquet folder or file, or a CSV file')
      .argument('<after>', 'likewise')
      .option('--out <dir>', 'write the changes there, as Parquet'),
  options: ([before, after], { out, ...flags }) => ({ ...flags, before, after, output: out }),
  run: async (options, control) => (await import('#query')).diff(options, control),
  lines: (result) => [
    ...changeLines(result, result.changedColumns),
    ...(result.output === null ? [] : [`Changes saved to: ${result.output}`]),
  ],
};
