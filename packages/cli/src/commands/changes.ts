import { pluralOf } from '#core/display';
import type { Changes, ChangesOptions } from '#query';
import type { CliCommand } from '../command.js';
import { withGroupFilters } from '../profile-flags.js';
import { withWorkers } from '../flags.js';
import { changeLines, printable, table } from '../terminal/format.js';

const SHOWN = 10;

function top<T>(
  title: string,
  items: readonly T[],
  columns: readonly (keyof T & string)[],
  header: readonly string[] = columns,
): string[] {
  if (items.length === 0) return [];
  const heading = items.length > SHOWN ? `${title} (${SHOWN} of ${items.length}; --json has all):` : `${title}:`;
  return [
    '',
    printable(heading),
    ...table(
      header,
      items.slice(0, SHOWN).map((item) => columns.map((column) => item[column])),
    ),
  ];
}

function byFinestGroup({ levels, finestGroups }: Changes): string[] {
  const [level, counts] = [levels.at(-1) ?? '', ['inserts', 'updates', 'deletes'] as const];
  return top(`By ${level}`, finestGroups, ['group', ...counts], [level, ...counts]);
}

export const changes: CliCommand<ChangesOptions & { out?: string }, Changes> = {
  name: 'changes',
  summary: 'the net changes between two dates',
  examples: [
    'changes 2025-03-01 2025-06-30 --department 29',
    'changes 2025-03-01 2025-06-30 --moved 50 --out moves.geojson',
    'changes 2025-03-01 2025-06-30 --commune 29019 --out report.html --lang fr',
  ],
  define: (command) =>
    withWorkers(withGroupFilters(command))
      .argument('<from>', 'the changes lead from this date’s table')
      .argument('<to>', 'to this one’s')
      .option('--column <name>', 'only updates and recodings that change this column')
      .option('--moved <metres>', 'only updates and recodings that move a row at least this far', Number)
      .option('--out <file>', 'write them to a .parquet, .csv, .ndjson, .geojson or .gpkg file, or to an .html report')
      .option('--lang <language>', 'the report’s language: en (the default) or fr')
      .option('--typed', 'give its columns the profile’s types, as the map formats always do')
      .option('--spreadsheet-safe', 'in CSV, put an apostrophe before text that would run as a formula'),
  options: ([from, to], { out, ...flags }) => ({ ...flags, from, to, output: out }),
  run: async (options, control) => (await import('#query')).changes(options, control),
  lines: (result) => [
    `From ${result.from ?? 'nothing'} to ${result.to}`,
    ...changeLines(result, result.changedColumns),
    `Recoded: ${result.recoded}`,
    ...byFinestGroup(result),
    ...top(`Recoded ${pluralOf(result.noun)}`, result.recodings, ['oldKey', 'newKey', 'metres']),
    ...(result.output === null ? [] : [`Changes saved to: ${result.output}`]),
  ],
};
