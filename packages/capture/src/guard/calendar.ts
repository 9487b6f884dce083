import { meaningOf, objectToShrink, type TableSummary } from '#core';
import type { CalendarDay } from '#store';

const DAY_MS = 86_400_000;

/** A mistyped date is otherwise easy to miss: a day in the future would stay the last day for good. */
export function calendarWarnings(
  date: string,
  { rows, settings }: TableSummary,
  replaced: CalendarDay | undefined,
  next: CalendarDay | undefined,
): string[] {
  const warnings: string[] = [];
  if (Date.parse(date) > Date.now() + DAY_MS)
    warnings.push(`${date} is in the future. If that is a slip, \`balise undo\` takes it back.`);
  if (next && !replaced)
    warnings.push(`${date} goes before ${next.date}, which is already stored, so bal_latest does not change.`);
  // The guard looks at the day before, and the first day has none.
  const objection =
    next && (replaced ?? next).startsEra
      ? objectToShrink(date, { rows: next.rows, groups: [] }, { rows, groups: [] }, meaningOf(settings))
      : null;
  if (objection && next) warnings.push(`Beside ${next.date}, ${objection.message}`);
  return warnings;
}
