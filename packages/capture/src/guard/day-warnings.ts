import { communeWarnings, findName, objectToShrink, sameNames, spreadsheetWarnings } from '#core';
import type { ReadOptions } from '#sources';
import type { CalendarDay, Day, State } from '#store';
import type { DumpRead } from '../read-dump.js';

const FEW_KEYS = 5;

function lacking(names: readonly string[], from: readonly string[]): string[] {
  return names.filter((name) => findName(from, name) === undefined);
}

/** What is odd about a day that is not wrong enough to refuse. */
export function dayWarnings(
  yesterday: State | null,
  { state, ignored, effect, intake }: DumpRead,
  options: ReadOptions,
): string[] {
  const warnings: string[] = [];
  const unknown = lacking(options.ignore ?? [], ignored);
  if (unknown.length > 0) warnings.push(`--ignore names no column of the file: ${unknown.join(', ')}.`);
  if (intake.rejected > 0)
    warnings.push('A stored key whose row was set aside counts as deleted. `balise rejects` lists those rows.');
  if (yesterday === null) return warnings;

  const [was, now] = [yesterday.settings, state.settings];
  const added = lacking(state.columns, yesterday.columns);
  const dropped = lacking(yesterday.columns, state.columns);
  if (added.length > 0) warnings.push(`New columns: ${added.join(', ')}.`);
  if (dropped.length > 0) warnings.push(`Columns gone, and counted as empty from now on: ${dropped.join(', ')}.`);
  if (was.duplicates !== now.duplicates)
    warnings.push(`--duplicates is ${now.duplicates} from now on; it was ${was.duplicates}.`);
  if (!sameNames(was.key, now.key)) {
    warnings.push(
      `The key is ${now.key.join(',')} from now on: every row is deleted under the old key and inserted under the new.`,
    );
  } else if (Math.min(effect.inserts, effect.deletes) > Math.max(FEW_KEYS, yesterday.keys / 2)) {
    warnings.push(`Most keys left and as many came: check whether ${now.key.join(',')} is now written another way.`);
  } else if (yesterday.digest === state.digest) {
    warnings.push('The content is the same as the day before. The publisher may not have updated the file.');
  }
  return [...warnings, ...communeWarnings(yesterday, state), ...spreadsheetWarnings(effect, now.key)];
}

const DAY_MS = 86_400_000;

/** A mistyped date is otherwise easy to miss: a day in the future would stay the last day for good. */
export function calendarWarnings(
  { date, rows }: Day,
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
      ? objectToShrink(date, { rows: next.rows, communes: [] }, { rows, communes: [] })
      : null;
  if (objection && next) warnings.push(`Beside ${next.date}, ${objection.message}`);
  return warnings;
}
