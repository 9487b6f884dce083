import { sparkTable } from '#core';
import { pluralOf } from '#core/display';
import * as balise from '#library';
import type { Report } from '#query';
import { jobCommand } from '../command.js';
import { printable, table } from '../terminal/format.js';

const SHOWN = 10;

function signed(gain: number): string {
  return `${gain < 0 ? '' : '+'}${gain}`;
}

function totalLines({ rows, localities, noun, levels, finestGroups: { count, gain }, trend }: Report): string[] {
  const finest = levels.slice(-1).map(pluralOf);
  const totals = [`Total ${pluralOf(noun)}: ${rows}`, ...finest.map((name) => `Total ${name}: ${count}`)];
  if (localities > 0) totals.push(`Lieux-dits among the ${pluralOf(noun)}: ${localities}`);
  if (trend === null) return totals;
  const gains = [
    `${signed(trend.rows)} ${pluralOf(noun)}`,
    ...(gain === null ? [] : finest.map((name) => `${signed(gain)} ${name}`)),
  ];
  return [
    ...totals,
    `Since ${trend.since}: ${gains.join(', ')} (${trend.inserts} inserted, ${trend.updates} updated, ${trend.deletes} deleted)`,
  ];
}

function largestGroups(result: Report): string[] {
  const { noun, levels, groups } = result;
  const { header, lines } = sparkTable(result, pluralOf(noun)) ?? {
    header: [levels[0], pluralOf(noun)],
    lines: groups.map(({ group, rows }) => [group, rows]),
  };
  return table(header, lines.slice(0, SHOWN));
}

function groupLines(result: Report): string[] {
  if (result.groups.length === 0) return [];
  const [rows, groups] = [pluralOf(result.noun), pluralOf(result.levels[0])];
  const sizes = result.groups.map((group) => group.rows);
  const average = Math.round(sizes.reduce((total, size) => total + size) / sizes.length);
  return [
    '',
    `Top ${SHOWN} ${groups}:`,
    ...largestGroups(result),
    '',
    'Summary:',
    ...table(
      [groups, `avg_${rows}`, `min_${rows}`, `max_${rows}`],
      [[sizes.length, average, sizes[sizes.length - 1], sizes[0]]],
    ),
  ];
}

export const report = jobCommand(balise.report, {
  lines: (result) => [`Report for ${result.date}`, ...totalLines(result), ...groupLines(result)].map(printable),
});
