import type { IntegrateOptions, IntegrateResult } from '#capture';
import { advisesReading } from '#core';
import type { CliCommand } from '../command.js';
import { withDayFlags } from '../flags.js';
import { withProfileFlags } from '../profile-flags.js';
import { changeLines } from '../terminal/format.js';

const HEADLINES = {
  committed: 'is stored',
  'already-stored': 'was already stored with this content',
  'dry-run': 'was not stored (dry run)',
} as const;

export const integrate: CliCommand<IntegrateOptions, IntegrateResult> = {
  name: 'integrate',
  summary: 'store one day’s dump as its changes from the day before',
  examples: [
    'integrate 2025-01-02 adresses-france.csv.gz',
    'integrate 2025-01-02 products.csv --key shop,sku --ignore exported_at --store products.db',
    'integrate 2025-01-02 products.csv --key shop,sku --group-by region,shop',
    'integrate 2025-01-03 changes.csv --delta --op-column op',
    'integrate 2025-01-02 corrected.csv --replace --dry-run',
  ],
  define: (command) =>
    withDayFlags(
      withProfileFlags(command)
        .argument('<date>', 'the day that the dump shows, as YYYY-MM-DD')
        .argument(
          '<source...>',
          'CSV, Parquet or NDJSON files (plain, gzip, zstd or zip), folders, http(s) or s3 URLs, or - for standard input',
        ),
    ),
  options: ([date, ...sources], flags) => ({ ...flags, date, sources }),
  run: async (options, control) => (await import('#capture')).integrate(options, control),
  lines: (result) => [
    `${result.date} ${HEADLINES[result.status]}.`,
    `Rows: ${result.rows}`,
    ...changeLines(result, result.changedColumns),
    ...(result.duplicates > 0 ? [`Rows that repeat a key: ${result.duplicates}`] : []),
    ...(result.rejected > 0 ? [`Rows set aside: ${result.rejected}`] : []),
    ...(result.kept > 0 ? [`Rows kept from the day before: ${result.kept}`] : []),
    ...(result.status !== 'dry-run' && result.findings.some(advisesReading)
      ? ['To read this day with other flags, run it again with them and --replace.']
      : []),
  ],
};
