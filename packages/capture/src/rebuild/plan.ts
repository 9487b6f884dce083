import { addDigests, damaged, sameShape, sum, Tally, type KeyRange, type TableSummary } from '#core';
import type { Job } from '#runtime';
import {
  atLeastOneFile,
  filesAfter,
  furtherOfDay,
  layersIn,
  rangesOf,
  viewsOfDay,
  viewOfState,
  type DataFile,
  type Day,
  type DayRef,
  type State,
  type Store,
  type TableDay,
  type View,
  type Views,
} from '#store';
import { countLocalitiesIn, rebuildRange, summarise } from './task.js';

/** A view, or some of its keys, a range at a time. */
export function rangeTasks({ run }: Job, view: View, within?: KeyRange): (View & { readonly range: KeyRange })[] {
  return rangesOf([view.layers], run.sizes.rangeBytes, within).map((range) => ({
    ...view,
    layers: layersIn(view.layers, range),
    range,
  }));
}

/** A view as files of rows. Those that the store already has are not written again. */
export async function rebuild(job: Job, view: View): Promise<readonly DataFile[]> {
  const { base, baseShape, steps } = view.layers;
  const isReady = baseShape !== null && sameShape(baseShape, view) && steps.every(({ rows }) => rows === 0);
  return atLeastOneFile(
    job.files,
    view,
    filesAfter(base, isReady ? [] : await job.map(rebuildRange, rangeTasks(job, view))),
  );
}

/**
 * The same job, with the sizes that suit further rows. They are sparse, so a file of the usual size would be read for a change
 * to any of a great many keys, and all of them would make one task, while the other threads wait.
 */
export function forFurtherRows(job: Job): Job {
  const { fileRows, rangeBytes } = job.run.sizes;
  return job.using({ sizes: { fileRows: Math.ceil(fileRows / 4), rangeBytes: Math.ceil(rangeBytes / 12) } });
}

export async function summaryOf(job: Job, view: View): Promise<Pick<TableSummary, 'rows' | 'digest' | 'groups'>> {
  const parts = await job.map(summarise, rangeTasks(job, view));
  return {
    rows: sum(parts, ({ rows }) => rows),
    digest: addDigests(parts.map(({ digest }) => digest)),
    groups: Tally.sum(parts.map(({ groups }) => groups)),
  };
}

/** Reads a whole view, for a day that did not count its localities. */
export async function localitiesOf(job: Job, view: View): Promise<number> {
  return sum(await job.map(countLocalitiesIn, rangeTasks(job, view)), (count) => count);
}

export function checkRowCount(day: Pick<Day, 'date' | 'rows'>, rows: number): void {
  if (rows !== day.rows) throw damaged(`${day.date} rebuilds to ${rows} rows, but the log says ${day.rows}.`);
}

/** Rebuilds a view, then reads its files back: they must give the day's digest. */
async function rebuildChecked(job: Job, day: TableDay, view: View): Promise<Omit<State, 'keys'>> {
  const { settings, columns } = day;
  const files = await rebuild(job, view);
  const summary = await summaryOf(job, viewOfState({ settings, columns, files }));
  checkRowCount(day, summary.rows);
  if (summary.digest !== day.digest) throw damaged(`${day.date} no longer rebuilds to its digest.`);
  return { settings, columns, ...summary, files };
}

/** A stored day's table and further rows, fit to be committed. */
export async function rebuildState(job: Job, day: Day, views: Views): Promise<State> {
  const state = { ...(await rebuildChecked(job, day, views.table)), keys: day.keys };
  if (furtherOfDay(day).rows === 0) return state;
  const { rows, digest, files } = await rebuildChecked(forFurtherRows(job), furtherOfDay(day), views.further);
  return { ...state, further: { rows, digest, files } };
}

/** A stored day's table: the live one if it is the last day. */
export async function stateOf(job: Job, store: Store, ref: DayRef): Promise<State> {
  if (store.state && ref.date === store.calendar.at(-1)?.date) return store.state;
  return rebuildState(job, await store.day(ref), await viewsOfDay(store, ref));
}
