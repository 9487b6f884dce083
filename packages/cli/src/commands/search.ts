import { balColumns, type Row } from '#core';
import * as balise from '#library';
import { jobCommand } from '../command.js';
import { printable } from '../terminal/format.js';

/** An address as it is written on a letter, and any other row as its values. */
function describe(row: Row): string {
  const { number, suffix, street, communeName } = balColumns(Object.keys(row));
  const valuesOf = (...names: (string | undefined)[]): string =>
    names.flatMap((name) => (name === undefined ? [] : (row[name] ?? []))).join(' ');
  const parts = street === undefined ? Object.values(row) : [valuesOf(number, suffix, street), valuesOf(communeName)];
  return parts.filter(Boolean).join(', ');
}

export const search = jobCommand(balise.search, {
  lines: ({ date, results }) =>
    results.length === 0
      ? [`Nothing matches on ${date}.`]
      : results.map(({ key, row, current }) =>
          printable(`${key}  ${describe(row)}${current ? '' : '  (not current)'}`),
        ),
});
