import { linkSync, mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { changeCount, sameNames, sum } from '#core';
import { listFolder, readIfPresent, remove } from '#storage';
import type { CalendarDay, State } from '../log/format.js';
import { seal, unseal } from '../log/sealed-json.js';
import { fromDisk, moveState } from '../relocate.js';
import type { Store } from './store.js';

const STATE_FILE = 'state.json';
/** Opening one day's files costs about as much as replaying this many changes. */
const CHANGES_PER_DAY = 256;
/** Less than this replays in a moment, however small the table. */
const MIN_CHANGES = 8192;

/** A day's table, if it has a checkpoint that is whole and still true: a correction may have changed the day. */
export function readCheckpoint(store: Store, day: CalendarDay): State | null {
  const folder = join(store.layout.checkpoints, day.date);
  const bytes = readIfPresent(join(folder, STATE_FILE));
  const state = bytes && unseal<State>(bytes)?.body;
  if (!state) return null;
  const { digest, columns, settings } = store.day(day);
  const present = new Set(listFolder(folder));
  const holds =
    state.digest === digest && sameNames(state.columns, columns) && sameNames(state.settings.key, settings.key);
  return holds && state.files.every(({ path }) => present.has(path)) ? moveState(state, fromDisk(folder)) : null;
}

/** The days from the nearest checkpoint or start of an era up to `day`, and that checkpoint's table. */
export function pathTo(store: Store, day: CalendarDay): { base: State | null; days: CalendarDay[] } {
  const { calendar } = store;
  const checkpoints = new Set(listFolder(store.layout.checkpoints));
  const end = calendar.findLastIndex(({ date }) => date === day.date) + 1;
  for (let at = end - 1; ; at--) {
    const base = checkpoints.has(calendar[at].date) ? readCheckpoint(store, calendar[at]) : null;
    if (base !== null) return { base, days: calendar.slice(at + 1, end) };
    if (calendar[at].startsEra) return { base, days: calendar.slice(at, end) };
  }
}

/** Due once replaying the days since the last one costs more than reading the table. */
export function isCheckpointDue(daysSince: readonly CalendarDay[]): boolean {
  const work = sum(daysSince, (day) => (day.startsEra ? 0 : changeCount(day) + CHANGES_PER_DAY));
  return work > Math.max(daysSince.at(-1)?.rows ?? 0, MIN_CHANGES);
}

/** Links a day's files aside, so that they outlive the days that replace them. */
export function writeCheckpoint(store: Store, date: string, state: State, scratch: string): void {
  const draft = join(scratch, `checkpoint-${date}`);
  mkdirSync(draft);
  for (const { path } of state.files) linkSync(path, join(draft, basename(path)));
  writeFileSync(join(draft, STATE_FILE), seal(moveState(state, (path) => basename(path))).body);
  const folder = join(store.layout.checkpoints, date);
  mkdirSync(store.layout.checkpoints, { recursive: true });
  remove(folder);
  renameSync(draft, folder);
}
