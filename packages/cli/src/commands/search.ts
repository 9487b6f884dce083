import { addressColumns, localityOf, meaningOf, type Row } from '#core';
import { labelOf } from '#core/display';
import * as balise from '#library';
import { jobCommand } from '../command.js';
import { printable } from '../terminal/format.js';

/** An address as it is written on a letter, and any other row as its values. */
function describe(row: Row): string {
  const names = Object.keys(row);
  const { house, street, place } = addressColumns(names);
  const address = { label: [...house, ...street], preset: 'ban', ...localityOf(meaningOf({}).preset, names) } as const;
  const parts = street.length > 0 ? [labelOf(row, address), ...place.map((name) => row[name])] : Object.values(row);
  return parts.filter(Boolean).join(', ');
}

/** What keeps a result from being just what was typed. */
function remarksOn({ current, unmatched }: balise.SearchHit): string {
  const remarks = [
    ...(unmatched.length > 0 ? [`lacks ${unmatched.join(' ')}`] : []),
    ...(current ? [] : ['not current']),
  ];
  return remarks.length === 0 ? '' : `  (${remarks.join('; ')})`;
}

export const search = jobCommand(balise.search, {
  lines: ({ date, results }) =>
    results.length === 0
      ? [`Nothing matches on ${date}.`]
      : results.map((hit) => printable(`${hit.key}  ${describe(hit.row)}${remarksOn(hit)}`)),
});
