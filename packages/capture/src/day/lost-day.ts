import { sameShape, unlessDamaged, type Finding } from '#core';
import {
  allChangeFilesOf,
  isLost,
  LostDay,
  rowFilesOf,
  sameRows,
  type CalendarDay,
  type DataFile,
  type Draft,
  type State,
  type Store,
} from '#store';
import { noteDamage } from '../mend/stand-ins.js';
import { checkNoChangeOnlyFollows } from './change-only.js';
import type { DayContext } from './dump-kind.js';

// What it takes for a lost day's dump to bring that day back.

/** Whether a stored day is lost. Nothing has read its files yet, so this does, and those of the next day if any is damaged. */
export async function findIfLost(store: Store, day: CalendarDay): Promise<boolean> {
  const { damage, state } = store;
  const changesOf = async (ref: CalendarDay): Promise<DataFile[]> => {
    const listed = await damage.unlessDamaged(store.listed(ref));
    return listed ? allChangeFilesOf(listed) : [];
  };
  const [own, { after }] = [await changesOf(day), store.around(day.date)];
  await noteDamage(store, own);
  if (own.some(damage.has)) await noteDamage(store, after ? await changesOf(after) : rowFilesOf(state));
  return isLost(store, day);
}

/**
 * For the dump of a lost day that follows another lost day: the commit that keeps its table, if that is the very one that
 * was stored. The days around it can be reached from there. Null for any other dump.
 */
export function asAnchor(
  { store, date, after, stored, isStoredLost, lostBefore }: DayContext,
  state: State,
): Draft | null {
  if (!isStoredLost || !stored || !lostBefore || !sameRows(stored, state) || !sameShape(stored, state)) return null;
  return after
    ? { kind: 'repair', days: [], state: store.state, checkpoints: [{ date, state }], droppedCheckpoints: [date] }
    : { kind: 'repair', days: [], state };
}

/** A dump with the rows that a lost day had simply takes its place. Any other is a correction, and is refused like one. */
export async function checkDumpOfLostDay(context: DayContext, { digest }: State): Promise<Finding[]> {
  const { store, date, options, on, lostBefore } = context;
  const logged = on && ((await unlessDamaged(store.entryDay(on))) ?? (await unlessDamaged(store.listed(on))));
  if (logged?.digest === digest) return [];
  const isKnownToDiffer = Boolean(logged?.digest);
  // The day may have had rows that its dump lacks, kept or carried from the day before.
  if (isKnownToDiffer && lostBefore) throw new LostDay(lostBefore.date);
  if (options.replace !== true) throw new LostDay(date);
  await checkNoChangeOnlyFollows(store, date);
  return isKnownToDiffer ? [{ code: 'not-the-lost-rows', date }] : [];
}
