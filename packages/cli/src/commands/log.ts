import type { Days, Log } from '#capture';
import type { StoreOption } from '#runtime';
import type { CliCommand } from '../command.js';
import { printable, table } from '../terminal/format.js';

const COLUMNS = ['date', 'rows', 'inserts', 'updates', 'deletes', 'bytes'] as const;

export function dayLines({ days }: Days): string[] {
  return days.length === 0
    ? ['No day is stored.']
    : [
        ...table(
          COLUMNS,
          days.map((day) => COLUMNS.map((column) => day[column])),
        ),
        ...days.flatMap(({ date, carried = [] }) =>
          carried.map(({ group, rows, since }) =>
            printable(`${date}: ${rows} rows of ${group} are carried, since ${since}.`),
          ),
        ),
      ];
}

export const log: CliCommand<StoreOption, Log> = {
  name: 'log',
  summary: 'list the stored days',
  examples: ['log', 'log --store /data/bal.db --json'],
  options: (_, flags) => flags,
  run: async (options) => (await import('#capture')).log(options),
  lines: dayLines,
};
