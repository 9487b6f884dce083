import { compareText, damaged } from '#core';
import type { CalendarDay, DayCounts, DayRef, Entry, EntryDay } from './format.js';

// What follows from the log's entries alone.

export function calendarDay(day: DayCounts, commit: number): CalendarDay {
  const { date, rows, inserts, updates, deletes, bytes, sourceBytes, startsEra, carriedRows, followsLoss } = day;
  const counts = { date, commit, rows, inserts, updates, deletes, bytes, sourceBytes, startsEra };
  return { ...counts, ...(carriedRows !== undefined && { carriedRows }), ...(followsLoss === true && { followsLoss }) };
}

/** The calendar after a commit. */
export function advanceCalendar(
  calendar: readonly CalendarDay[],
  { commit, days, dropped }: Pick<Entry, 'commit' | 'days' | 'dropped'>,
): CalendarDay[] {
  const gone = new Set(dropped.map(({ date }) => date));
  const kept = gone.size === 0 ? calendar : calendar.filter(({ date }) => !gone.has(date));
  return [...kept, ...days.map((day) => calendarDay(day, commit))].sort((a, b) => compareText(a.date, b.date));
}

/** Refuses days whose stored changes do not lead from each to the next. */
export function checkUnbroken(days: readonly CalendarDay[]): void {
  const broken = days.find(({ followsLoss }) => followsLoss);
  if (broken) throw damaged(`The changes of ${broken.date} were never measured, since the day before it was lost.`);
}

/** A version of a day whose files the store keeps: one in the calendar, or one since replaced or undone. */
export interface KeptVersion extends EntryDay, DayRef {
  readonly superseded: boolean;
}

/** The versions that these entries wrote, less those that were pruned. The entries must run up to the last, but for any lost. */
export function keptVersionsIn(entries: readonly Entry[], calendar: readonly DayRef[]): KeptVersion[] {
  const lastPrune = entries.findLast(({ kind }) => kind === 'prune')?.commit ?? 0;
  const name = ({ date, commit }: DayRef): string => `${date} ${commit}`;
  const inForce = new Set(calendar.map(name));
  const droppedAt = new Map(entries.flatMap(({ commit, dropped }) => dropped.map((ref) => [name(ref), commit])));
  return entries.flatMap(({ commit, days }) =>
    days.flatMap((day) => {
      const version = name({ date: day.date, commit });
      const superseded = !inForce.has(version);
      return superseded && (droppedAt.get(version) ?? commit) <= lastPrune ? [] : { ...day, commit, superseded };
    }),
  );
}
