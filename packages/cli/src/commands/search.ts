import { balColumns, type Row } from '#core';
import type { SearchOptions, SearchResult } from '#query';
import type { CliCommand } from '../command.js';
import { wholeNumber, withWorkers } from '../flags.js';
import { printable } from '../terminal/format.js';

/** An address as it is written on a letter, and any other row as its values. */
function describe(row: Row): string {
  const { number, suffix, street, communeName } = balColumns(Object.keys(row));
  const valuesOf = (...names: (string | undefined)[]): string =>
    names.flatMap((name) => (name === undefined ? [] : (row[name] ?? []))).join(' ');
  const parts = street === undefined ? Object.values(row) : [valuesOf(number, suffix, street), valuesOf(communeName)];
  return parts.filter(Boolean).join(', ');
}

export const search: CliCommand<SearchOptions, SearchResult> = {
  name: 'search',
  summary: 'find an address as people type it, or any row by its label or key',
  examples: ['search 3bis rue du phare', 'search "quai des sardiniers" --ever', 'search 29900_0010 --date 2025-01-01'],
  define: (command) =>
    withWorkers(command)
      .argument('<text...>', 'words of the address or label, the start of a key, or a BAN address id')
      .option('--date <date>', 'the day to search (default: the last)')
      .option('--ever', 'also find deleted rows and former names')
      .option('--limit <n>', 'the most results to give (default: 10)', wholeNumber),
  options: (words, flags) => ({ ...flags, text: words.join(' ') }),
  run: async (options, control) => (await import('#query')).search(options, control),
  lines: ({ date, results }) =>
    results.length === 0
      ? [`Nothing matches on ${date}.`]
      : results.map(({ key, row, current }) =>
          printable(`${key}  ${describe(row)}${current ? '' : '  (not current)'}`),
        ),
};
