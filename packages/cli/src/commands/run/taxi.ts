import { InvalidArgumentError } from 'commander';
import type { TaxiOptions, TaxiResult } from '#pipelines';
import type { CliCommand } from '../../command.js';
import { withInputFlags } from '../../flags.js';
import { POSTGRES, runLines, variables } from './run-result.js';

function trueOrFalse(text: string): boolean {
  if (/^(true|false)$/i.test(text)) return text.toLowerCase() === 'true';
  throw new InvalidArgumentError('Give true or false.');
}

export const taxi: CliCommand<TaxiOptions, TaxiResult> = {
  name: 'taxi',
  summary: 'clean one month of New York yellow taxi trips',
  examples: ['run taxi --year 2024 --month 3 --raw examples/taxi --interim ./interim'],
  define: (command) =>
    withInputFlags(command, 'one table')
      .option('--year <yyyy>', 'the year', '2023')
      .option('--month <mm>', 'the month, from 1 to 12', '01')
      .option('--raw <place>', 'a folder or s3:// prefix that holds yellow/YYYY/MM', 's3://nyc-raw')
      .option('--interim <place>', 'where yellow/YYYY/MM is written', 's3://nyc-interim')
      .option('--enableDw <true|false>', 'also load a PostgreSQL table; needs POSTGRES_*', trueOrFalse, false)
      .option('--dwTable <name>', 'that table', 'public.yellow_trips_staging'),
  options: (_, flags) => ({ ...flags, environment: flags.enableDw === true ? variables(POSTGRES) : {} }) as TaxiOptions,
  run: async (options, control) => (await import('#pipelines')).taxi(options, control),
  lines: (result) => [
    `Window: ${result.window[0]} up to ${result.window[1]}`,
    `Input: ${result.input}`,
    `Output: ${result.output}`,
    ...runLines(result),
    ...(result.table === null ? [] : [`Table: ${result.table}`]),
  ],
};
