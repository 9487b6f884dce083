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
  lines: (result) =>
    result.rejects.length === 0
      ? [`${result.date} set no row aside.`]
      : result.rejects.flatMap(({ source, line, reason, text }) =>
          [`${source}, line ${line}: ${reason}`, `  ${text}`].map(printable),
        ),
};
