import { allAbout, meaningOf, objectToShrink, type Finding, type TableSummary } from '#core';
import type { CalendarDay } from '#store';

const DAY_MS = 86_400_000;

/** A mistyped date is otherwise easy to miss: a day in the future would stay the last day for good. */
export function calendarFindings(
  date: string,
  { rows, settings }: TableSummary,
  replaced: CalendarDay | undefined,
  next: CalendarDay | undefined,
): Finding[] {
  const findings: Finding[] = [];
  if (Date.parse(date) > Date.now() + DAY_MS) findings.push({ code: 'future-day', date });
  if (next && !replaced) findings.push({ code: 'missed-day', date, next: next.date });
  // The guard looks at the day before, and the first day has none.
  const objection =
    next && (replaced ?? next).startsEra
      ? objectToShrink(date, { rows: next.rows, groups: [] }, { rows, groups: [] }, meaningOf(settings))
      : null;
  return objection && next ? [...findings, ...allAbout(next.date, objection.findings ?? [])] : findings;
}
