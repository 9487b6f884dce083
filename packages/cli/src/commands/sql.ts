import { Option } from 'commander';
import type { SqlOptions, SqlResult } from '#query';
import type { CliCommand } from '../command.js';
import { wholeNumber, withWorkers } from '../flags.js';
import { everyUse } from '../profile-flags.js';
import { cellText, table } from '../terminal/format.js';

type Format = 'table' | 'csv' | 'json';

interface Answer extends SqlResult {
  readonly text: readonly string[];
  toJSON(): SqlResult;
}

async function render({ columns, rows, output, written = 0 }: SqlResult, format: Format): Promise<string[]> {
  if (output !== undefined) return [`Rows: ${written}`, `Saved to: ${output}`];
  if (format === 'table') return table(columns, rows);
  if (format === 'json')
    return [JSON.stringify(rows.map((row) => Object.fromEntries(columns.map((name, i) => [name, row[i]]))))];
  const { writeToString } = await import('fast-csv');
  return [await writeToString([[...columns], ...rows.map((row) => row.map(cellText))], { delimiter: ';' })];
}

export const sql: CliCommand<SqlOptions & { format?: Format; out?: string }, Answer> = {
  name: 'sql',
  summary: 'run one read-only SELECT over the views snapshot, changes and versions',
  examples: [
    'sql "SELECT source, count(*) FROM snapshot GROUP BY 1" --date 2025-01-02',
    'sql "SELECT day, operation, count(*) FROM changes GROUP BY ALL ORDER BY ALL" --format csv',
    'sql "FROM c JOIN versions v USING (cle_interop)" --attach c=customers.csv --out joined.parquet',
  ],
  define: (command) =>
    withWorkers(command)
      .argument('<query>', 'in DuckDB’s dialect')
      .option('--date <date>', 'the day of snapshot, and the last of changes (default: the last stored)')
      .addOption(
        new Option('--format <format>', 'json is an array of objects (default: table)').choices([
          'table',
          'csv',
          'json',
        ]),
      )
      .option('--max-rows <n>', 'cut the answer at this many rows (default: refuse over a million)', wholeNumber)
      .option('--typed', 'give the views the profile’s types')
      .option(
        '--attach <name=file>',
        'query your own CSV or Parquet under that name; may repeat. Reading flags follow it: "c=a.csv --skip 2"',
        everyUse,
      )
      .addOption(
        new Option('--out <file>', 'write the whole answer to a .parquet, .csv, .ndjson or .json file').conflicts(
          'maxRows',
        ),
      ),
  options: ([query], { out, ...flags }) => ({ ...flags, query, output: out }),
  async run(options, control) {
    const answer = await (await import('#query')).sql(options, control);
    const { output, format } = options;
    const isFormatUnused = output !== undefined && format !== undefined && !output.toLowerCase().endsWith(`.${format}`);
    const result = isFormatUnused
      ? { ...answer, warnings: [...answer.warnings, 'With --out, the file’s name decides its format, not --format.'] }
      : answer;
    return { ...result, text: await render(result, options.format ?? 'table'), toJSON: () => result };
  },
  lines: ({ text }) => text,
};
