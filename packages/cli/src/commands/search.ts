import { addressColumns, type Row } from '#core';
import * as balise from '#library';
import { jobCommand } from '../command.js';
import { printable } from '../terminal/format.js';

/** An address as it is written on a letter, and any other row as its values. */
function describe(row: Row): string {
  const { house, street, place } = addressColumns(Object.keys(row));
  const parts = street.length > 0 ? [[...house, ...street], place] : Object.keys(row).map((name) => [name]);
  return parts
    .map((columns) => columns.flatMap((name) => row[name] ?? []).join(' '))
    .filter(Boolean)
    .join(', ');
}

export const search = jobCommand(balise.search, {
  lines: ({ date, results }) =>
    results.length === 0
      ? [`Nothing matches on ${date}.`]
      : results.map(({ key, row, current }) =>
          printable(`${key}  ${describe(row)}${current ? '' : '  (not current)'}`),
        ),
});
