import { defuseFormula, option, withWarnings } from '#core';
import * as balise from '#library';
import type { SqlOptions, SqlResult } from '#query';
import { withOptions, type CliCommand } from '../command.js';
import { cellText, table } from '../terminal/format.js';

const FORMATS = ['table', 'csv', 'json'] as const;

interface Printing {
  readonly format?: (typeof FORMATS)[number];
}

async function render(
  { columns, rows, output, written = 0 }: SqlResult,
  { format = 'table', spreadsheetSafe = false }: Printing & SqlOptions,
): Promise<string[]> {
  if (output !== undefined) return [`Rows: ${written}`, `Saved to: ${output}`];
  if (format === 'table') return table(columns, rows);
  if (format === 'json')
    return [JSON.stringify(rows.map((row) => Object.fromEntries(columns.map((name, i) => [name, row[i]]))))];
  const { writeToString } = await import('fast-csv');
  const lines = [[...columns], ...rows.map((row) => row.map(cellText))];
  return [
    await writeToString(spreadsheetSafe ? lines.map((cells) => cells.map(defuseFormula)) : lines, { delimiter: ';' }),
  ];
}

export const sql: CliCommand<SqlOptions & Printing, SqlResult> = {
  declaration: withOptions(balise.sql.declaration, {
    format: option.choice('format', FORMATS, 'how to print the answer; json is an array of objects (default: table)'),
  }),
  job: balise.sql,
  async run({ format, ...options }, control) {
    const answer = await balise.sql.unchecked(options, control);
    const isFormatUnused = format !== undefined && options.output?.toLowerCase().endsWith(`.${format}`) === false;
    return isFormatUnused ? { ...answer, ...withWarnings([...answer.findings, { code: 'format-unused' }]) } : answer;
  },
  lines: render,
};
