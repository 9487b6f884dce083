import type { Rejects, RejectsOptions } from '#query';
import type { CliCommand } from '../command.js';
import { printable } from '../terminal/format.js';

export const rejects: CliCommand<RejectsOptions, Rejects> = {
  name: 'rejects',
  summary: 'list the rows that a day set aside as unreadable',
  examples: ['rejects 2025-01-02'],
  define: (command) => command.argument('<date>', 'a stored day'),
  options: ([date], flags) => ({ ...flags, date }),
  run: async (options) => (await import('#query')).rejects(options),
  lines: ({ date, rejects: setAside, duplicates, kept }) =>
    setAside.length + duplicates.length === 0
      ? [`${date} set no row aside.`]
      : [
          ...setAside.flatMap(({ source, line, reason, text }) => [`${source}, line ${line}: ${reason}`, `  ${text}`]),
          ...kept.map((key) => `${key}: its stored row is kept`),
          ...duplicates.flatMap(({ key, row }) => [
            `${key}: dropped, since an earlier row has that key`,
            `  ${JSON.stringify(row)}`,
          ]),
        ].map(printable),
};
