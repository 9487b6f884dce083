import { departmentOf, joinParts, type Counts, type Department } from '#core';
import type { Storage } from '#storage';
import { entryDayOf, NO_DAYS, type Checkpoint, type Day, type Entry, type Manifest, type State } from './format.js';
import { FOLDERS } from './layout.js';

// Format 1 is read by turning each of its documents into today's, here and nowhere else. Nothing writes it.

interface Day1 extends Omit<Day, 'groups'> {
  readonly departments: readonly Department[];
}

export interface Entry1 extends Omit<Entry, 'days' | 'horizon'> {
  readonly days: readonly Day1[];
}

export interface State1 extends Omit<State, 'groups'> {
  readonly communes: Counts;
}

export interface Manifest1 extends Pick<Manifest, 'calendar' | 'spellings'> {
  readonly state: State1 | null;
}

/** A checkpoint was a folder, with this file beside links to the day's rows. */
const CHECKPOINT_FILE = '/state.json';

export function fromEntry1(entry: Entry1): Entry {
  const days = entry.days.map(({ departments, ...rest }) => {
    const groups = departments.map((each) => ({
      group: each.departement,
      rows: each.addresses,
      subgroups: each.communes,
    }));
    return entryDayOf({ ...rest, groups }, { ...rest, groups });
  });
  return { ...entry, days, horizon: null };
}

function fromState1({ communes, ...state }: State1): State {
  return { ...state, groups: communes.map(([commune, rows]) => [joinParts([departmentOf(commune), commune]), rows]) };
}

/** The index of format 1 is left behind, so the first day after the upgrade compares every row. */
export function fromManifest1(storage: Storage, { state, calendar, spellings }: Manifest1): Manifest {
  const dates = new Set(calendar.map(({ date }) => date));
  // A copy in a bucket never had checkpoints.
  const checkpoints = (storage.disk?.namesIn(FOLDERS.checkpoints) ?? [])
    .filter((date) => dates.has(date))
    .map((date) => ({ date, path: `${FOLDERS.checkpoints}/${date}${CHECKPOINT_FILE}` }));
  return { ...NO_DAYS, state: state && fromState1(state), calendar, spellings, checkpoints };
}

export function isState1(state: State | State1): state is State1 {
  return 'communes' in state;
}

/** Null if any of its files is gone, which in format 1 was no fault. */
export async function fromCheckpoint1(storage: Storage, { path }: Checkpoint, state: State1): Promise<State | null> {
  const folder = `${path.slice(0, -CHECKPOINT_FILE.length)}/`;
  const present = new Set((await storage.list(folder)).map(({ key }) => key));
  const files = state.files.map((file) => ({ ...file, path: folder + file.path }));
  return files.every((file) => present.has(file.path)) ? { ...fromState1(state), files } : null;
}
