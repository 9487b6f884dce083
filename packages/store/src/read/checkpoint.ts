import { changeCount, inParallel, sameShape, unlessDamaged } from '#core';
import type { Storage } from '#storage';
import type { Sizes } from '../files/files.js';
import { parseStored, readSound } from '../log/checked.js';
import { fromCheckpoint1, isState1, type State1 } from '../log/format-1.js';
import type { CalendarDay, Checkpoint, DayRef, State } from '../log/format.js';
import { sameRows } from '../log/further-rows.js';
import { unseal, type Sealed } from '../log/sealed-json.js';
import type { Store } from './store.js';

/** Null if the checkpoint's own file is missing or damaged. */
export async function readCheckpointState(storage: Storage, checkpoint: Checkpoint): Promise<State | null> {
  const check = (bytes: Buffer): Sealed<State | State1> | null =>
    unseal(bytes) && (parseStored(storage, bytes) as Sealed<State | State1>);
  const state = (await unlessDamaged(readSound(storage, checkpoint.path, check)))?.body ?? null;
  return state && isState1(state) ? fromCheckpoint1(storage, checkpoint, state) : state;
}

/** A day's table, if it has a checkpoint that is still true: a correction may have changed the day. */
export async function readCheckpoint(store: Store, ref: DayRef): Promise<State | null> {
  const checkpoint = store.manifest.checkpoints.find(({ date }) => date === ref.date);
  const state = checkpoint && (await readCheckpointState(store.storage, checkpoint));
  if (!state) return null;
  const day = await store.listed(ref);
  return sameRows(state, day) && sameShape(state, day) ? state : null;
}

/** The checkpoints that can be used, as far as their own files say. */
export async function soundCheckpoints(store: Store): Promise<(DayRef & { state: State })[]> {
  const days = store.manifest.checkpoints.flatMap(({ date }) => store.around(date).on ?? []);
  const states = await inParallel(days, (day) => unlessDamaged(readCheckpoint(store, day)));
  return days.flatMap(({ date, commit }, i) => (states[i] ? { date, commit, state: states[i] } : []));
}

/** The work of replaying a day, counted in changes. Opening its files costs about a sixteenth of a file of them. */
export function replayCost(day: CalendarDay, { fileRows }: Sizes): number {
  return changeCount(day) + fileRows / 16;
}

/**
 * The dates that lack a checkpoint. One is due once replaying the days since the last costs more than reading the
 * table, and more than two files, which take only a moment.
 */
export function checkpointsDue(calendar: readonly CalendarDay[], present: readonly string[], sizes: Sizes): string[] {
  const dates = new Set(present);
  const due: string[] = [];
  let work = 0;
  for (const day of calendar) {
    work = day.startsEra || dates.has(day.date) ? 0 : work + replayCost(day, sizes);
    if (work <= Math.max(day.rows, 2 * sizes.fileRows)) continue;
    due.push(day.date);
    work = 0;
  }
  return due;
}
