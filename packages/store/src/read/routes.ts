import { ALL_KEYS, overlaps, type KeyRange, type Shape } from '#core';
import { SIZES } from '../files/files.js';
import type { ListedDay } from '../log/catalogue.js';
import type { CalendarDay, DataFile, DayRef, State } from '../log/format.js';
import { furtherOfDay, furtherOfState, type TableDay, type TableFiles } from '../log/further-rows.js';
import { readCheckpoint, replayCost } from './checkpoint.js';
import { LostDay } from './damage.js';
import { stepsOf, type Layers } from './replay.js';
import type { Store } from './store.js';

/** A table that tasks can read a range of keys at a time, without its being rebuilt first. */
export interface View extends Shape {
  readonly layers: Layers;
}

/** All of a day's rows: its table, and the further rows of its repeated keys. */
export interface Views {
  readonly table: View & Pick<State, 'digest'>;
  readonly further: View & Pick<State, 'digest'>;
}

/** Picks one of those two out of a state or a day. */
interface Picker {
  readonly ofState: (state: State) => TableFiles;
  readonly ofDay: (day: ListedDay) => TableDay;
}

const TABLE: Picker = { ofState: (state) => state, ofDay: (day) => day };
const FURTHER: Picker = { ofState: furtherOfState, ofDay: furtherOfDay };

/** Taking a change back means parsing its old values. */
const BACKWARD_COST = 2;
/** Files of changes must all be written again as rows, while files of rows that no step touches serve as they are. */
const REWRITE_COST = 1 / 4;

/** A day whose whole table is at hand in files. */
interface Anchor {
  /** The days between it and the day wanted, in the order in which they are replayed. */
  readonly days: () => CalendarDay[];
  readonly reversed: boolean;
  readonly isOnTheDay: boolean;
  readonly cost: number;
  readonly load: () => Promise<Omit<Layers, 'key' | 'steps'> | null>;
}

function baseOf(state: Pick<State, 'settings' | 'columns' | 'files'>): Omit<Layers, 'key' | 'steps'> {
  return { base: state.files, baseShape: { settings: state.settings, columns: state.columns } };
}

export function viewOfState(state: Pick<State, 'settings' | 'columns' | 'files'>): View {
  const { settings, columns } = state;
  return { settings, columns, layers: { key: settings.key, ...baseOf(state), steps: [] } };
}

export function viewsOfState(state: State): Views {
  const further = furtherOfState(state);
  return {
    table: { ...viewOfState(state), digest: state.digest },
    further: { ...viewOfState(further), digest: further.digest },
  };
}

/** The anchors of a day's era, on both sides of it, cheapest first. */
function anchorsOf(store: Store, target: number, { ofState, ofDay }: Picker): Anchor[] {
  const { calendar, state } = store;
  const checkpoints = new Set(store.manifest.checkpoints.map(({ date }) => date));
  const anchors: Anchor[] = [];
  const addAt = (at: number, cost: number): void => {
    const [day, next, reversed] = [calendar[at], calendar.at(at + 1), at > target];
    const days = (): CalendarDay[] =>
      reversed ? calendar.slice(target + 1, at + 1).reverse() : calendar.slice(at + 1, target + 1);
    const add = (load: Anchor['load'], more = 0): number =>
      anchors.push({ days, reversed, isOnTheDay: at === target, cost: cost + more, load });
    if (next === undefined && state) add(() => Promise.resolve(baseOf(ofState(state))));
    if (checkpoints.has(day.date))
      add(() => readCheckpoint(store, day).then((found) => found && baseOf(ofState(found))));
    if (day.startsEra)
      add(async () => ({ base: ofDay(await store.listed(day)).changes, baseShape: null }), REWRITE_COST * day.rows);
    if (next?.startsEra === true && next.followsLoss !== true)
      add(async () => ({ base: ofDay(await store.listed(next)).closing, baseShape: null }), REWRITE_COST * day.rows);
  };
  const isPassable = (day: CalendarDay | undefined): day is CalendarDay => day?.startsEra === false;

  addAt(target, 0);
  for (let at = target, cost = 0; isPassable(calendar[at]); at--)
    addAt(at - 1, (cost += replayCost(calendar[at], SIZES)));
  for (let at = target + 1, cost = 0; isPassable(calendar.at(at)); at++)
    addAt(at, (cost += BACKWARD_COST * replayCost(calendar[at], SIZES)));
  return anchors.sort((a, b) => a.cost - b.cost);
}

async function shortestRoute(store: Store, ref: DayRef, keys: KeyRange, picker: Picker): Promise<View> {
  const { damage } = store;
  const { settings, columns } = picker.ofDay(await store.listed(ref));
  const target = store.calendar.findLastIndex(({ date }) => date === ref.date);
  const areSound = (files: readonly DataFile[] | undefined): boolean =>
    files?.every((file) => !damage.has(file) || !overlaps(file, keys)) === true;
  // A damaged step also lies on the way to every further anchor on its side.
  const blockedSides = new Set<boolean>();
  for (const { load, days, reversed, isOnTheDay } of anchorsOf(store, target, picker)) {
    const base = blockedSides.has(reversed) && !isOnTheDay ? null : await damage.unlessDamaged(load());
    if (base === null || !areSound(base.base)) continue;
    const listed = await damage.unlessDamaged(store.allListed(days()));
    const steps = listed?.flatMap((day) => stepsOf(picker.ofDay(day), reversed));
    if (steps && areSound(steps)) return { settings, columns, layers: { key: settings.key, ...base, steps } };
    blockedSides.add(reversed);
  }
  throw new LostDay(ref.date);
}

/**
 * A stored day, by the shortest route that has no file known to be damaged: forwards from a checkpoint or the start of its
 * era, or backwards from a checkpoint, the end of its era or the live table. With `keys`, only those may be read from it.
 */
export function viewOfDay(store: Store, ref: DayRef, keys: KeyRange = ALL_KEYS): Promise<View> {
  return shortestRoute(store, ref, keys, TABLE);
}

/** The same for the day's further rows. */
export async function furtherViewOfDay(store: Store, ref: DayRef, keys: KeyRange = ALL_KEYS): Promise<View> {
  const further = furtherOfDay(await store.listed(ref));
  return further.rows === 0 ? viewOfState({ ...further, files: [] }) : shortestRoute(store, ref, keys, FURTHER);
}

export async function viewsOfDay(store: Store, ref: DayRef): Promise<Views> {
  const day = await store.listed(ref);
  return {
    table: { ...(await viewOfDay(store, ref)), digest: day.digest },
    further: { ...(await furtherViewOfDay(store, ref)), digest: furtherOfDay(day).digest },
  };
}

/** Whether the damage known so far leaves a day's descriptor, or all its routes, unusable. */
export async function isLost(store: Store, ref: DayRef): Promise<boolean> {
  if (store.damage.paths.length === 0) return false;
  return (await store.damage.unlessDamaged(store.day(ref).then(() => viewsOfDay(store, ref)))) === null;
}
