import { cleanName, guard, lackingNames, sameKey, type DayFacts, type Finding } from '#core';
import type { Dump } from '#sources';
import { isSameDump, type Day } from '#store';
import { calendarFindings } from '../guard/calendar.js';
import { olderDayLike } from '../guard/earlier-days.js';
import { checkNotCopies } from '../guard/file-copies.js';
import type { AppliedDump } from './apply-dump.js';
import { filledBefore, type DayContext, type DumpKind, type Start } from './dump-kind.js';

/** Refuses a day that looks wrong. Gives the findings of one that passes. */
export async function guardDay(
  context: DayContext,
  { isChangeOnly }: DumpKind,
  start: Start,
  dump: Dump,
  { state, effect }: AppliedDump,
  day: Day,
): Promise<Finding[]> {
  const { store, date, options, before, lostBefore, on, after, previous } = context;
  if (!isChangeOnly) checkNotCopies(dump, day, previous, options.duplicates);
  const facts: DayFacts = {
    source: dump.name,
    before: start.table,
    replacedRows: before === undefined ? ((on ?? lostBefore)?.rows ?? null) : null,
    after: state,
    effect,
    rejected: day.rejected,
    unknownIgnored: lackingNames((options.ignore ?? []).map(cleanName), dump.names),
    dumpNameOf: (column) =>
      dump.parts.flatMap(({ layout }) => layout.names.filter((_, field) => layout.columns[field] === column)).at(0) ??
      column,
    isChangeOnly,
    isUnchanged: previous !== undefined && sameKey(previous, state) && isSameDump(previous, state),
    filledBefore: filledBefore(start),
    sameAs: previous && !isChangeOnly ? await olderDayLike(store, previous, state, day.source.textBytes) : null,
  };
  return [...guard(facts, options), ...calendarFindings(date, state, on, after)];
}
