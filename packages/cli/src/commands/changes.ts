import type { Changes, ChangesOptions } from '#query';
import type { CliCommand } from '../command.js';
import { withWorkers } from '../flags.js';
import { changeLines, table } from '../terminal/format.js';

const SHOWN = 10;

function top<T>(title: string, items: readonly T[], columns: readonly (keyof T & string)[]): string[] {
  if (items.length === 0) return [];
  const heading = items.length > SHOWN ? `${title} (${SHOWN} of ${items.length}; --json has all):` : `${title}:`;
  return [
    '',
    heading,
    ...table(
      columns,
      items.slice(0, SHOWN).map((item) => columns.map((column) => item[column])),
    ),
  ];
}

export const changes: CliCommand<ChangesOptions & { out?: string }, Changes> = {
  name: 'changes',
  summary: 'the net changes between two dates',
  examples: [
    'changes 2025-03-01 2025-06-30 --department 29',
    'changes 2025-03-01 2025-06-30 --moved 50 --out moves.geojson',
  ],
  define: (command) =>
    withWorkers(command)
      .argument('<from>', 'the changes lead from this date’s table')
      .argument('<to>', 'to this one’s')
      .option('--department <code>', 'only in this department')
      .option('--commune <code>', 'only in this commune')
      .option('--column <name>', 'only updates of this column')
      .option('--moved <metres>', 'only updates that move an address at least this far', Number)
      .option('--out <file>', 'write them to a .parquet, .csv, .ndjson or .geojson file')
      .option('--spreadsheet-safe', 'in CSV, put an apostrophe before text that would run as a formula'),
  options: ([from, to], { out, ...flags }) => ({ ...flags, from, to, output: out }),
  run: async (options, control) => (await import('#query')).changes(options, control),
  lines: (result) => [
    `From ${result.from ?? 'nothing'} to ${result.to}`,
    ...changeLines(result, result.changedColumns),
    `Recoded: ${result.recoded}`,
    ...top('By commune', result.communes, ['commune', 'inserts', 'updates', 'deletes']),
    ...top('Recoded addresses', result.recodings, ['oldKey', 'newKey', 'metres']),
    ...(result.output === null ? [] : [`Changes saved to: ${result.output}`]),
  ],
};
