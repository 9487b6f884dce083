import { formatCsvHeader, sum, Tally, type Settings } from '#core';
import type { Job } from '#runtime';
import { joinFiles } from '#sources';
import { damaged } from '#storage';
import {
  layersIn,
  layersOf,
  layersOfFiles,
  rangesOf,
  type CalendarDay,
  type DataFile,
  type Layers,
  type State,
  type Store,
} from '#store';
import { atLeastOneFile } from '../patch/plan.js';
import { replay, replayCsv, type RangeTask } from './task.js';

/** A table that tasks can read a range of keys at a time, without its being rebuilt first. */
export interface View {
  readonly layers: Layers;
  readonly columns: readonly string[];
  readonly settings: Settings;
}

export function viewOfState({ settings, columns, files }: Pick<State, 'settings' | 'columns' | 'files'>): View {
  return { layers: layersOfFiles(settings.key, files), columns, settings };
}

export function viewOfDay(store: Store, day: CalendarDay): View {
  const { columns, settings } = store.day(day);
  return { layers: layersOf(store, day), columns, settings };
}

export function rangeTasks(view: View, department?: string): RangeTask[] {
  return rangesOf([view.layers]).map((range) => ({ ...view, layers: layersIn(view.layers, range), range, department }));
}

/** Writes a view out as files of rows, in the job's scratch folder. */
export async function rebuild(
  job: Job,
  view: View,
  department?: string,
): Promise<Pick<State, 'files' | 'rows' | 'communes'>> {
  const parts = await job.map(replay, rangeTasks(view, department));
  const files: DataFile[] = parts.flatMap((part) => part.files);
  return {
    files: atLeastOneFile({ ...view, dir: job.run.dir }, files),
    rows: sum(files, ({ rows }) => rows),
    communes: Tally.sum(parts.map(({ communes }) => communes)),
  };
}

/** Writes a view out as one CSV file, in the job's scratch folder. */
export async function writeCsv(job: Job, view: View, department?: string): Promise<{ path: string; rows: number }> {
  const parts = await job.map(replayCsv, rangeTasks(view, department));
  const { path } = await joinFiles(
    job,
    formatCsvHeader(view.columns),
    parts.map((part) => part.path),
  );
  return { path, rows: sum(parts, ({ rows }) => rows) };
}

export function checkRebuilt(day: CalendarDay, rows: number): void {
  if (rows !== day.rows) throw damaged(`${day.date} rebuilds to ${rows} rows, but the log says ${day.rows}.`);
}

export async function rebuildState(job: Job, store: Store, day: CalendarDay): Promise<State> {
  const rebuilt = await rebuild(job, viewOfDay(store, day));
  checkRebuilt(day, rebuilt.rows);
  const { settings, columns, keys, digest } = store.day(day);
  return { settings, columns, keys, digest, ...rebuilt };
}

/** A stored day's table: the live files if it is the last day. */
export async function stateOf(job: Job, store: Store, day: CalendarDay): Promise<State> {
  return store.state && day.date === store.calendar.at(-1)?.date ? store.state : rebuildState(job, store, day);
}
