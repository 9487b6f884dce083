import { compareText } from '#core';
import type { CalendarDay, DayCounts, DayRef, Entry, EntryDay } from './format.js';

// What follows from the log's entries alone.

export function calendarDay(day: DayCounts, commit: number): CalendarDay {
  const { date, rows, inserts, updates, deletes, bytes, sourceBytes, startsEra, carriedRows } = day;
  const counts = { date, commit, rows, inserts, updates, deletes, bytes, sourceBytes, startsEra };
  return carriedRows === undefined ? counts : { ...counts, carriedRows };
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

/** A version of a day whose files the store keeps: one in the calendar, or one since replaced or undone. */
export interface KeptVersion extends EntryDay, DayRef {
  readonly superseded: boolean;
}

/** The versions that these entries wrote, less those that were pruned. The entries must run up to the last. */
export function keptVersionsIn(entries: readonly Entry[]): KeptVersion[] {
  const lastPrune = entries.findLast(({ kind }) => kind === 'prune')?.commit ?? 0;
  const name = ({ date, commit }: DayRef): string => `${date} ${commit}`;
  const droppedAt = new Map(entries.flatMap(({ commit, dropped }) => dropped.map((ref) => [name(ref), commit])));
  return entries.flatMap(({ commit, days }) =>
    days.flatMap((day) => {
      const dropped = droppedAt.get(name({ date: day.date, commit })) ?? Infinity;
      return dropped <= lastPrune ? [] : { ...day, commit, superseded: dropped < Infinity };
    }),
  );
}
