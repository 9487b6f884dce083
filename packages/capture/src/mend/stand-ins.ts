import { damaged, inParallel, rangeThrough, sum, type KeyRange } from '#core';
import type { Job } from '#runtime';
import {
  atLeastOneFile,
  furtherViewOfDay,
  readChecked,
  viewOfDay,
  type CalendarDay,
  type DataFile,
  type Day,
  type DayRef,
  type State,
  type Store,
  type Transition,
  type View,
} from '#store';
import { compareViews, emptied } from '../compare/plan.js';
import { forFurtherRows, rangeTasks } from '../rebuild/plan.js';
import { writeRange } from '../rebuild/task.js';

// A file of rows holds some keys of a day's table, and a file of changes the difference between two tables over some keys.
// Every table can be reached both forwards and backwards, so a damaged file can be derived again without it. Only its own
// keys are read, and damage to other keys is no obstacle.

/** A day's table, or its further rows, of which only some keys will be read. */
type ViewOf = (store: Store, day: DayRef, keys: KeyRange) => Promise<View>;

/** Runs `derive` again for as long as it finds further damaged files to avoid. Null once no route is left. */
export async function byAnyRoute<T>({ damage }: Store, derive: () => Promise<T>): Promise<T | null> {
  for (;;) {
    const known = damage.paths.length;
    const derived = await damage.unlessDamaged(derive());
    if (derived !== null || damage.paths.length === known) return derived;
  }
}

/** Notes those of these files that are damaged. */
export async function noteDamage({ storage, damage }: Store, files: readonly DataFile[]): Promise<void> {
  await inParallel(
    files,
    async (file) => damage.has(file) || (await damage.unlessDamaged(readChecked(storage, file))) === null,
  );
}

/** The same list of files, with stand-ins for as many of the damaged ones as can be derived. */
async function withStandIns(
  store: Store,
  files: readonly DataFile[],
  derive: (keys: KeyRange) => Promise<readonly DataFile[]>,
): Promise<readonly DataFile[]> {
  const { damage } = store;
  if (!files.some(damage.has)) return files;
  // Damage seldom comes alone, and neighbouring files are derived much faster together.
  await noteDamage(store, files);
  const stretches: DataFile[][] = [];
  for (const [i, file] of files.entries()) {
    if (i > 0 && damage.has(file) === damage.has(files[i - 1])) stretches[stretches.length - 1].push(file);
    else stretches.push([file]);
  }
  const replace = async (stretch: readonly DataFile[]): Promise<readonly DataFile[]> => {
    const derived = await derive(rangeThrough(stretch[0].first, stretch[stretch.length - 1].last));
    const [expected, found] = [stretch, derived].map((each) => sum(each, ({ rows }) => rows));
    if (found !== expected) throw damaged(`${stretch[0].path} would be derived with other rows than it had.`);
    return derived;
  };
  const mended = await inParallel(
    stretches,
    async (stretch) => (damage.has(stretch[0]) ? await byAnyRoute(store, () => replace(stretch)) : null) ?? stretch,
    1,
  );
  return mended.flat();
}

/** The live table, with stand-ins for its damaged files. */
export async function stateWithStandIns(job: Job, store: Store, state: State): Promise<State> {
  const mend = (files: readonly DataFile[], viewOf: ViewOf, writing: Job): Promise<readonly DataFile[]> =>
    withStandIns(store, files, async (keys) => {
      const view = await viewOf(store, store.dayAt(), keys);
      return atLeastOneFile(
        writing.files,
        view,
        (await writing.map(writeRange, rangeTasks(writing, view, keys))).flat(),
      );
    });
  const { files, further } = state;
  return {
    ...state,
    files: await mend(files, viewOfDay, job),
    further: further && { ...further, files: await mend(further.files, furtherViewOfDay, forFurtherRows(job)) },
  };
}

/** A day's descriptor, with stand-ins for its damaged files of changes. */
export async function dayWithStandIns(job: Job, store: Store, ref: CalendarDay): Promise<Day> {
  const [day, { before }] = [await store.day(ref), store.around(ref.date)];
  const mend = async <Table extends Pick<Transition, 'closing' | 'changes'>>(
    table: Table,
    viewOf: ViewOf,
  ): Promise<Table> => {
    const between = (from: DayRef | undefined, to: DayRef | undefined) => async (keys: KeyRange) => {
      const [old, current] = await inParallel([from, to], async (end) => end && viewOf(store, end, keys));
      const either = current ?? old;
      if (either === undefined) throw damaged(`${ref.date} ends an era, but follows no day.`);
      return (await compareViews(job, old ?? emptied(either), current ?? emptied(either), 'output', keys)).changes;
    };
    return {
      ...table,
      closing: await withStandIns(store, table.closing, between(before, undefined)),
      changes: await withStandIns(store, table.changes, between(day.startsEra ? undefined : before, ref)),
    };
  };
  return { ...(await mend(day, viewOfDay)), further: day.further && (await mend(day.further, furtherViewOfDay)) };
}
