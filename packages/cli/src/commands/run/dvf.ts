import { Option } from 'commander';
import type { DvfOptions, DvfResult } from '#pipelines';
import type { CliCommand } from '../../command.js';
import { wholeNumber, withInputFlags } from '../../flags.js';
import { POSTGRES, runLines, variables } from './run-result.js';

export const dvf: CliCommand<DvfOptions, DvfResult> = {
  name: 'dvf',
  summary: 'load French property sales into PostGIS, with price statistics; needs POSTGRES_*',
  examples: ['run dvf --input examples/dvf/sales --boundaries examples/dvf/boundaries'],
  define: (command) =>
    withInputFlags(command, 'one table')
      .addOption(
        new Option('--input <path>', 'a CSV file, or a folder of them').env('CSV_DVF_PATH').makeOptionMandatory(),
      )
      .option('--boundaries <dir>', 'holds the GeoJSON files of communes, departements and regions')
      .option('--incremental', 'replace only the years and departments that the input has')
      .addOption(
        new Option('--chunk-size <n>', 'rows a batch (default: 10000)').env('CHUNK_SIZE').argParser(wholeNumber),
      ),
  options: (_, flags) => ({ ...flags, environment: variables(POSTGRES) }) as DvfOptions,
  run: async (options, control) => (await import('#pipelines')).dvf(options, control),
  lines: (result) => [...runLines(result), `Sales: ${result.sales}`, `Implausible sales: ${result.implausible}`],
};
