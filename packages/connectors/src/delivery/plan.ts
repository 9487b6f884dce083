import {
  compareText,
  findName,
  inParallel,
  meaningOf,
  sameFields,
  sameNames,
  selectedFields,
  typesOf,
  unlessDamaged,
  type Field,
  type Selection,
} from '#core';
import {
  calendarDay,
  isIntact,
  spanOfMoves,
  viewOfDay,
  type CalendarDay,
  type DayRef,
  type Move,
  type Span,
  type Store,
  type View,
} from '#store';
import type { TableVersion } from './target.js';

/** The last table as it stood at one commit. */
export type StoreVersion = Pick<TableVersion, 'commit' | 'run' | 'date' | 'key'>;

/** The version of the store's last commit. */
export async function headVersion(store: Store, selection: Selection, typed = false): Promise<TableVersion> {
  const { storeId, commit, run } = await store.entry(store.commit);
  const last = store.calendar.at(-1);
  const day = last && (await store.listed(last));
  const [key, ordinals] = [day?.settings.key ?? [], day?.settings.duplicates === 'keep'];
  return {
    storeId,
    commit,
    run,
    date: day?.date ?? null,
    key,
    ordinals,
    selection,
    profile: day?.settings.profile,
    // Typed, the keys 1 and 01 would be one, and a key that does not fit would be null.
    ...(typed && day && { types: typesOf(day).filter(({ name }) => findName(key, name) === undefined) }),
    delivery: 0,
  };
}

/** Whether two versions keep the same rows of a table. */
export function sameSelection(a: TableVersion, b: TableVersion): boolean {
  const fieldsOf = (version: TableVersion): Field[] => selectedFields(meaningOf(version), version.selection);
  return JSON.stringify(a.selection) === JSON.stringify(b.selection) && sameFields(fieldsOf(a), fieldsOf(b));
}

export function sameTypes(a: TableVersion, b: TableVersion): boolean {
  return JSON.stringify(a.types ?? []) === JSON.stringify(b.types ?? []);
}

/** Whether the store has made that very commit. */
export async function isInHistory(
  store: Store,
  { commit, run }: Pick<TableVersion, 'commit' | 'run'>,
): Promise<boolean> {
  // Where the entry is lost, the cursor is believed. It then leads to no table, so the target is loaded anew.
  return commit <= store.commit && ((await unlessDamaged(store.entry(commit)))?.run ?? run) === run;
}

/**
 * The days as they stood at a commit. A repair changes no rows, so a day that has been repaired keeps its sound version.
 * Null if that commit's entry, or a later one, is lost.
 */
async function daysAt(store: Store, commit: number): Promise<DayRef[] | null> {
  const entries = await store.entriesFrom(commit);
  if (entries.length <= store.commit - commit) return null;
  const days = new Map<string, DayRef>(store.calendar.map((day) => [day.date, day]));
  for (const entry of entries.slice(1).reverse()) {
    if (entry.kind === 'repair') continue;
    for (const { date } of entry.days) days.delete(date);
    for (const ref of entry.dropped) days.set(ref.date, ref);
  }
  return [...days.values()].sort((a, b) => compareText(a.date, b.date));
}

/** How the table of an earlier commit is reached from today's calendar. */
interface Branch {
  /** The position in today's calendar of the last day that has the same rows as it had then; -1 if there is none. */
  readonly common: number;
  /** The days that then followed it, since replaced or undone, oldest first. With no common day, they start an era. */
  readonly superseded: readonly CalendarDay[];
}

/** Null if files that it takes have been pruned or damaged. No stored day needs those, so the store is sound all the same. */
async function branchAt(store: Store, { commit, key, date }: StoreVersion): Promise<Branch | null> {
  const days = await daysAt(store, commit);
  // A day that is lost is not among them, and the day before must not pass for it.
  if (days === null || (days.at(-1)?.date ?? null) !== date) return null;
  const superseded: CalendarDay[] = [];
  for (const ref of days.toReversed()) {
    const [then, { on }] = [await store.entryDay(ref), store.around(ref.date)];
    const now = on && (await store.listed(on));
    if (on && now?.digest === then.digest && sameNames(now.settings.key, key))
      return { common: store.calendar.indexOf(on), superseded };
    const day = await unlessDamaged(store.day(ref));
    if (day === null || !(await inParallel(day.changes, (file) => isIntact(store.storage, file))).every(Boolean))
      return null;
    superseded.unshift(calendarDay(then, ref.commit));
    if (then.startsEra) break;
  }
  return { common: -1, superseded };
}

/** What leads from a version's table to the last: days to take back, newest first, then days to apply. Null if no way is left. */
export async function daysSince(
  store: Store,
  version: StoreVersion,
): Promise<{ back: CalendarDay[]; forth: CalendarDay[] } | null> {
  const branch = (await isInHistory(store, version)) ? await branchAt(store, version) : null;
  if (branch === null) return null;
  const { common, superseded } = branch;
  const forth = store.calendar.filter(({ date }, i) =>
    common < 0 ? date >= (superseded.at(0)?.date ?? '') : i > common,
  );
  return { back: superseded.toReversed(), forth };
}

/** The table as it stood at a version: `empty` if there was no day, and `gone` if it can no longer be rebuilt. */
export async function viewAt(store: Store, version: TableVersion): Promise<View | 'empty' | 'gone'> {
  if (version.date === null) return 'empty';
  const branch = await branchAt(store, version);
  if (branch === null) return 'gone';
  const { common, superseded } = branch;
  if (superseded.length === 0) return viewOfDay(store, store.calendar[common]);
  const then = store.with({ state: null, calendar: [...store.calendar.slice(0, common + 1), ...superseded] });
  return viewOfDay(then, then.dayAt());
}

/**
 * What leads from one version's table to a later one's: back to today's calendar, along it, and out to the other. Null if
 * their rows are not of one form, or no such way is left.
 */
export async function spanBetweenVersions(store: Store, from: TableVersion, to: TableVersion): Promise<Span | null> {
  if (!sameNames(from.key, to.key) || from.ordinals !== to.ordinals || !sameSelection(from, to)) return null;
  const [start, end] = [await branchAt(store, from), await branchAt(store, to)];
  if (start === null || end === null || start.common < 0 || end.common < 0) return null;
  const forwards = (days: readonly CalendarDay[]): (CalendarDay & Move)[] =>
    days.map((day) => ({ ...day, reversed: false }));
  const backwards = (days: readonly CalendarDay[]): (CalendarDay & Move)[] =>
    days.map((day) => ({ ...day, reversed: true })).reverse();
  const moves = [
    ...backwards(start.superseded),
    ...backwards(store.calendar.slice(end.common + 1, start.common + 1)),
    ...forwards(store.calendar.slice(start.common + 1, end.common + 1)),
    ...forwards(end.superseded),
  ];
  if (moves.some(({ startsEra }) => startsEra)) return null;
  // A day's files also have the columns that it dropped, which the table had on one of these days or on the way.
  const ends = [end, start].map(({ common, superseded }) => superseded.at(-1) ?? store.calendar[common]);
  const turns = [end, start].map(({ common }) => store.calendar[common]);
  return spanOfMoves(store, moves, await store.allListed([...ends, ...turns]));
}
