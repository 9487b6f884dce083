import type { Row } from '#core';
import type { History, HistoryEvent, HistoryOptions } from '#query';
import type { CliCommand } from '../command.js';
import { printable } from '../terminal/format.js';

const show = (value: string | null): string => (value === null ? '(empty)' : JSON.stringify(value));

function cells(row: Row): string[] {
  return Object.entries(row).flatMap(([name, value]) => (value === null ? [] : `${name}: ${show(value)}`));
}

function details({ operation, row, rows = [row], since, ...event }: HistoryEvent): string[] {
  const previous = since?.previous ?? event.previous;
  if (operation === 'DELETE') return [];
  if (previous === null) return rows.flatMap(cells);
  if (!Array.isArray(previous))
    return Object.entries(previous as Row).map(([name, old]) => `${name}: ${show(old)} → ${show(row[name] ?? null)}`);
  return [
    ...(previous as Row[]).map((old) => `was ${cells(old).join(', ')}`),
    ...rows.map((current) => `now ${cells(current).join(', ')}`),
  ];
}

function headline({ date, operation, key, recodedFrom, recodedTo, since, ...event }: HistoryEvent): string {
  const metres = since?.metres ?? event.metres;
  const notes = [
    recodedFrom && `recoded from ${recodedFrom}`,
    recodedTo && `recoded to ${recodedTo}`,
    since && recodedFrom === undefined && `back after leaving on ${since.date}`,
    metres && `moved ${metres} m`,
  ];
  return [`${date} ${operation} ${key}`, ...notes.filter(Boolean)].join(', ');
}

function otherHolder({ id, from, to }: History['others'][number]): string {
  const holder = id === null ? 'a row with no id' : `${id}, which has its own history`;
  return `From ${from} to ${to ?? 'the last day'}, this key belonged to ${holder}.`;
}

export const history: CliCommand<HistoryOptions, History> = {
  name: 'history',
  summary: 'every event of one address, following it through changes of key',
  examples: ['history 29900_0010_00003', 'history 6f1c0a52-0005-4c1e-9a10-5b7d2e8f0005 --json'],
  define: (command) => command.argument('<key...>', 'a key (each value of a composite one), or a BAN address id'),
  options: (key, flags) => ({ ...flags, key }),
  run: async (options, control) => (await import('#query')).history(options, control),
  lines: ({ events, others }) =>
    [
      ...events.flatMap((event) => [headline(event), ...details(event).map((line) => `  ${line}`)]),
      ...others.map(otherHolder),
    ].map(printable),
};
