import { Option } from 'commander';
import type { RecomputeOptions, RecomputeResult } from '#query';
import type { CliCommand } from '../command.js';
import { withGroupFilters } from '../profile-flags.js';
import { withWorkers } from '../flags.js';
import { table } from '../terminal/format.js';

export const recompute: CliCommand<RecomputeOptions, RecomputeResult> = {
  name: 'recompute',
  summary: 'rebuild the dump of any stored day',
  examples: [
    'recompute 2025-01-02 ./dump',
    'recompute 2025-01-02 ./whole --format csv --all-rows',
    'recompute 2025-01-02 ./corsica --format csv --department 2A',
    'recompute 2025-01-02 ./map --format gpkg --department 29',
  ],
  define: (command) =>
    withWorkers(withGroupFilters(command))
      .argument('<date>', 'between two stored days, the earlier is given')
      .argument('<out-dir>', 'a new or empty folder, or an earlier output to replace')
      .addOption(
        new Option('--format <format>', 'all but parquet write one file, such as dump.csv (default: parquet)').choices([
          'parquet',
          'csv',
          'ndjson',
          'geoparquet',
          'gpkg',
          'geojson',
        ]),
      )
      .option('--all-rows', 'also the further rows of repeated keys, each after its key’s first')
      .option('--typed', 'give columns the profile’s types, as the map formats always do'),
  options: ([date, output], flags) => ({ ...flags, date, output }),
  run: async (options, control) => (await import('#query')).recompute(options, control),
  lines: ({ date, rows, noun, output, changes: { inserts, updates, deletes } }) => [
    `Total diffs to process: ${inserts + updates + deletes}`,
    ...table(
      ['operation', 'count'],
      [
        ['INSERT', inserts],
        ['UPDATE', updates],
        ['DELETE', deletes],
      ],
    ),
    `Final ${noun} count at ${date}: ${rows}`,
    `Dump saved to: ${output}`,
  ],
};
