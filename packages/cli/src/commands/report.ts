import type { Report, ReportOptions } from '#query';
import type { CliCommand } from '../command.js';
import { table } from '../terminal/format.js';

function trendLines({ trend }: Report): string[] {
  if (trend === null) return [];
  const [addresses, communes] = [trend.addresses, trend.communes].map((gain) => `${gain < 0 ? '' : '+'}${gain}`);
  return [
    `Since ${trend.since}: ${addresses} addresses, ${communes} communes (${trend.inserts} inserted, ${trend.updates} updated, ${trend.deletes} deleted)`,
  ];
}

function departmentLines({ departments }: Report): string[] {
  if (departments.length === 0) return [];
  const sizes = departments.map(({ addresses }) => addresses);
  const average = Math.round(sizes.reduce((total, size) => total + size) / sizes.length);
  return [
    '',
    'Top 10 departments:',
    ...table(
      ['departement', 'addresses', 'communes'],
      departments.slice(0, 10).map((each) => [each.departement, each.addresses, each.communes]),
    ),
    '',
    'Summary:',
    ...table(
      ['departments', 'avg_addresses', 'min_addresses', 'max_addresses'],
      [[sizes.length, average, sizes[sizes.length - 1], sizes[0]]],
    ),
  ];
}

export const report: CliCommand<ReportOptions, Report> = {
  name: 'report',
  summary: 'count addresses and communes, in all and by department',
  examples: ['report', 'report --date 2025-01-02 --json'],
  define: (command) => command.option('--date <date>', 'the day to report on (default: the last)'),
  options: (_, flags) => flags,
  run: async (options) => (await import('#query')).report(options),
  lines: (result) => [
    `Report for ${result.date}`,
    `Total addresses: ${result.addresses}`,
    `Total communes: ${result.communes}`,
    ...trendLines(result),
    ...departmentLines(result),
  ],
};
