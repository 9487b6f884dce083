import { viewOfDay, type View } from '#capture';
import { compareText, sameNames, unionOfNames } from '#core';
import { calendarDay, stepsOf, Store, type CalendarDay, type Day, type Entry, type Span } from '#store';
import type { Mark } from './target.js';

export function markAt(store: Store, at: number, department: string | null, delivery = 0): Mark {
  const { storeId, commit, run } = store.entry(at);
  const day = lastDayAt(store, at);
  return {
    storeId,
    commit,
    run,
    date: day?.date ?? null,
    key: day?.settings.key ?? [],
    ordinals: day?.settings.duplicates === 'keep',
    department,
    delivery,
  };
}

/** Whether the store has made that very commit. */
export function isInHistory(store: Store, { commit, run }: Pick<Mark, 'commit' | 'run'>): boolean {
  return commit <= store.commit && store.entry(commit).run === run;
}

/** The entries after a commit, newest first, each with the last date as it left it; then that commit's own calendar. */
function rewind(
  store: Store,
  commit: number,
): { later: { entry: Entry; lastDate: string | undefined }[]; calendar: CalendarDay[] } {
  const later = [];
  let calendar = [...store.calendar];
  for (let at = store.commit; at > commit; at--) {
    const entry = store.entry(at);
    later.push({ entry, lastDate: calendar.at(-1)?.date });
    const restored = entry.dropped.map((ref) => calendarDay(store.day(ref), ref.commit));
    calendar = [...calendar.filter((day) => day.commit !== at), ...restored].sort((a, b) =>
      compareText(a.date, b.date),
    );
  }
  return { later, calendar };
}

/** The table as it stood at a commit. The files of days since replaced or undone are kept for this. */
export function viewAt(store: Store, commit: number): View | null {
  const then =
    commit === store.commit
      ? store
      : new Store(store.layout, store.head, {
          ...store.manifest,
          state: null,
          calendar: rewind(store, commit).calendar,
        });
  const last = then.calendar.at(-1);
  return last ? viewOfDay(then, last) : null;
}

/** What leads from one mark's table to a later one's; null if their rows are not of one form. */
export function spanBetweenMarks(store: Store, from: Mark, to: Mark): Span | null {
  if (!sameNames(from.key, to.key) || from.ordinals !== to.ordinals || from.department !== to.department) return null;
  const moves = rewind(store, from.commit)
    .later.toReversed()
    .filter(({ entry }) => entry.commit <= to.commit)
    .flatMap(({ entry: { kind, days, dropped }, lastDate }): { day: Day; reversed: boolean }[] => {
      // A correction of an earlier day leaves the last day's table as it was.
      if (kind === 'repair' || (kind !== 'undo' && days[0].date !== lastDate)) return [];
      return [
        ...dropped.map((ref) => ({ day: store.day(ref), reversed: true })),
        ...days.map((day) => ({ day, reversed: false })),
      ];
    });
  if (moves.some(({ day }) => day.startsEra)) return null;
  // A day's files also have the columns that it dropped, which the table had at one end or another.
  const ends = [to, from].flatMap(({ commit }) => lastDayAt(store, commit)?.columns ?? []);
  return {
    key: to.key,
    columns: moves.reduce<string[]>((names, { day }) => unionOfNames(names, day.columns), unionOfNames(ends)),
    steps: moves.flatMap(({ day, reversed }) => stepsOf(day, reversed)),
  };
}

function lastDayAt(store: Store, commit: number): Day | undefined {
  const last = rewind(store, commit).calendar.at(-1);
  return last && store.day(last);
}
