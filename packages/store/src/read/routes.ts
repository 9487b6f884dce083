import { damaged, type Shape } from '#core';
import { SIZES } from '../files/files.js';
import type { CalendarDay, DayRef, State } from '../log/format.js';
import { readCheckpoint, replayCost } from './checkpoint.js';
import { stepsOf, type Layers } from './replay.js';
import type { Store } from './store.js';

/** A table that tasks can read a range of keys at a time, without its being rebuilt first. */
export interface View extends Shape {
  readonly layers: Layers;
}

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

/** The anchors of a day's era, on both sides of it, that can be reached without the changes of the days to avoid. */
function anchorsOf(store: Store, target: number, avoid: ReadonlySet<string>): Anchor[] {
  const { calendar, state } = store;
  const checkpoints = new Set(store.manifest.checkpoints.map(({ date }) => date));
  const anchors: Anchor[] = [];
  const addAt = (at: number, cost: number): void => {
    const [day, next, reversed] = [calendar[at], calendar.at(at + 1), at > target];
    const days = (): CalendarDay[] =>
      reversed ? calendar.slice(target + 1, at + 1).reverse() : calendar.slice(at + 1, target + 1);
    const add = (load: Anchor['load'], more = 0): number => anchors.push({ days, reversed, cost: cost + more, load });
    if (next === undefined && state) add(() => Promise.resolve(baseOf(state)));
    if (checkpoints.has(day.date)) add(() => readCheckpoint(store, day).then((found) => found && baseOf(found)));
    if (day.startsEra && !avoid.has(day.date))
      add(async () => ({ base: (await store.day(day)).changes, baseShape: null }), REWRITE_COST * day.rows);
    if (next?.startsEra === true && !avoid.has(next.date))
      add(async () => ({ base: (await store.day(next)).closing, baseShape: null }), REWRITE_COST * day.rows);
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

/**
 * A stored day, by the shortest route: forwards from a checkpoint or the start of its era, or backwards from a
 * checkpoint, the end of its era or the live table. `avoid` has the dates whose changes are known to be damaged.
 */
export async function viewOfDay(store: Store, ref: DayRef, avoid: ReadonlySet<string> = new Set()): Promise<View> {
  const { settings, columns } = await store.day(ref);
  const target = store.calendar.findLastIndex(({ date }) => date === ref.date);
  for (const { load, days, reversed } of anchorsOf(store, target, avoid)) {
    const base = await load();
    if (base === null) continue;
    const steps = (await store.mapDays(days(), (day) => stepsOf(day, reversed))).flat();
    return { settings, columns, layers: { key: settings.key, ...base, steps } };
  }
  throw damaged(`No sound files lead to ${ref.date}.`);
}
