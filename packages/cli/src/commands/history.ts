import type { Row } from '#core';
import * as balise from '#library';
import type { History, HistoryEvent } from '#query';
import { jobCommand } from '../command.js';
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

export const history = jobCommand(balise.history, {
  lines: ({ events, others }) =>
    [
      ...events.flatMap((event) => [headline(event), ...details(event).map((line) => `  ${line}`)]),
      ...others.map(otherHolder),
    ].map(printable),
});
