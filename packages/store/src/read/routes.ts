import { damaged, type Shape } from '#core';
import { SIZES } from '../files/files.js';
import type { CalendarDay, Day, DayRef, State } from '../log/format.js';
import { furtherOfDay, furtherOfState, type TableDay, type TableFiles } from '../log/further-rows.js';
import { readCheckpoint, replayCost } from './checkpoint.js';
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
  readonly ofDay: (day: Day) => TableDay;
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

/** The anchors of a day's era, on both sides of it, that can be reached without the changes of the days to avoid. */
function anchorsOf(store: Store, target: number, avoid: ReadonlySet<string>, { ofState, ofDay }: Picker): Anchor[] {
  const { calendar, state } = store;
  const checkpoints = new Set(store.manifest.checkpoints.map(({ date }) => date));
  const anchors: Anchor[] = [];
  const addAt = (at: number, cost: number): void => {
    const [day, next, reversed] = [calendar[at], calendar.at(at + 1), at > target];
    const days = (): CalendarDay[] =>
      reversed ? calendar.slice(target + 1, at + 1).reverse() : calendar.slice(at + 1, target + 1);
    const add = (load: Anchor['load'], more = 0): number => anchors.push({ days, reversed, cost: cost + more, load });
    if (next === undefined && state) add(() => Promise.resolve(baseOf(ofState(state))));
    if (checkpoints.has(day.date))
      add(() => readCheckpoint(store, day).then((found) => found && baseOf(ofState(found))));
    if (day.startsEra && !avoid.has(day.date))
      add(async () => ({ base: ofDay(await store.day(day)).changes, baseShape: null }), REWRITE_COST * day.rows);
    if (next?.startsEra === true && !avoid.has(next.date))
      add(async () => ({ base: ofDay(await store.day(next)).closing, baseShape: null }), REWRITE_COST * day.rows);
  };
  const isPassable = (day: CalendarDay | undefined): day is CalendarDay =>
    day?.startsEra === false && !avoid.has(day.date);

  addAt(target, 0);
  for (let at = target, cost = 0; isPassable(calendar[at]); at--)
    addAt(at - 1, (cost += replayCost(calendar[at], SIZES)));
  for (let at = target + 1, cost = 0; isPassable(calendar.at(at)); at++)
    addAt(at, (cost += BACKWARD_COST * replayCost(calendar[at], SIZES)));
  return anchors.sort((a, b) => a.cost - b.cost);
}

async function shortestRoute(store: Store, ref: DayRef, avoid: ReadonlySet<string>, picker: Picker): Promise<View> {
  const { settings, columns } = picker.ofDay(await store.day(ref));
  const target = store.calendar.findLastIndex(({ date }) => date === ref.date);
  for (const { load, days, reversed } of anchorsOf(store, target, avoid, picker)) {
    const base = await load();
    if (base === null) continue;
    const steps = (await store.mapDays(days(), (day) => stepsOf(picker.ofDay(day), reversed))).flat();
    return { settings, columns, layers: { key: settings.key, ...base, steps } };
  }
  throw damaged(`No sound files lead to ${ref.date}.`);
}

/**
 * A stored day, by the shortest route: forwards from a checkpoint or the start of its era, or backwards from a
 * checkpoint, the end of its era or the live table. `avoid` has the dates whose changes are known to be damaged.
 */
export function viewOfDay(store: Store, ref: DayRef, avoid: ReadonlySet<string> = new Set()): Promise<View> {
  return shortestRoute(store, ref, avoid, TABLE);
}

/** The same, with the day's further rows. */
export async function viewsOfDay(store: Store, ref: DayRef, avoid: ReadonlySet<string> = new Set()): Promise<Views> {
  const day = await store.day(ref);
  const further = furtherOfDay(day);
  const furtherView =
    further.rows === 0 ? viewOfState({ ...further, files: [] }) : await shortestRoute(store, ref, avoid, FURTHER);
  return {
    table: { ...(await viewOfDay(store, ref, avoid)), digest: day.digest },
    further: { ...furtherView, digest: further.digest },
  };
}
