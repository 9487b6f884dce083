import type { Days, IntegrateResult } from '#capture';
import { advisesReading } from '#core';
import * as balise from '#library';
import { jobCommand } from '../command.js';
import { changeLines, printable, table } from '../terminal/format.js';

const HEADLINES = {
  committed: 'is stored',
  'already-stored': 'was already stored with this content',
  'dry-run': 'was not stored (dry run)',
} as const;

export function integrateLines(result: IntegrateResult): string[] {
  return [
    `${result.date} ${HEADLINES[result.status]}.`,
    `Rows: ${result.rows}`,
    ...changeLines(result, result.changedColumns),
    ...(result.duplicates > 0 ? [`Rows that repeat a key: ${result.duplicates}`] : []),
    ...(result.rejected > 0 ? [`Rows set aside: ${result.rejected}`] : []),
    ...(result.kept > 0 ? [`Rows kept from the day before: ${result.kept}`] : []),
    ...(result.status !== 'dry-run' && result.findings.some(advisesReading)
      ? ['To read this day with other flags, run it again with them and --replace.']
      : []),
  ];
}

const COLUMNS = ['date', 'rows', 'inserts', 'updates', 'deletes', 'bytes'] as const;

function dayLines({ days }: Days): string[] {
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

export const integrate = jobCommand(balise.integrate, { lines: integrateLines });
export const backfill = jobCommand(balise.backfill, { lines: dayLines });
export const adopt = jobCommand(balise.adopt, { lines: dayLines });
export const log = jobCommand(balise.log, { lines: dayLines });
export const restore = jobCommand(balise.restore, { lines: dayLines });

export const rejects = jobCommand(balise.rejects, {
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
});
