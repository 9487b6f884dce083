import { checkRowCount, rebuild } from '#capture';
import { escapeName, inParallel, sum } from '#core';
import type { Job } from '#runtime';
import { readParquetSql } from '#sources';
import { changeFilesOf, viewOfDay, type CalendarDay, type Store } from '#store';
import { checkedPaths } from '../output/checked-files.js';
import { mayUseMoves, withMoves } from './moves.js';
import { versions } from './versions.js';
import { changesSql, type SqlView, type ViewMaker } from './view.js';

const snapshot: ViewMaker = async (job, store, day) => {
  const files = await rebuild(job, await viewOfDay(store, day));
  checkRowCount(
    day,
    sum(files, ({ rows }) => rows),
  );
  const paths = await checkedPaths(job, files);
  return {
    files,
    paths,
    nameOf: (column) => column,
    definition: `FROM ${readParquetSql(paths, 'union_by_name = false')}`,
  };
};

const changesUpTo: ViewMaker = async (job, store, last, query) => {
  const days = store.calendar.filter(({ date }) => date <= last.date);
  const files = (await store.allListed(days)).flatMap((day) =>
    changeFilesOf(day).map((file) => ({ ...file, date: day.date })),
  );
  const paths = await checkedPaths(job, files);
  const stored = changesSql(
    paths,
    files.map(({ date }) => date),
  );
  const moves = mayUseMoves(query) ? await withMoves(job, store, days, stored) : null;
  return {
    files,
    paths: moves ? [...paths, moves.path] : paths,
    nameOf: escapeName,
    definition: moves?.definition ?? stored,
  };
};

const VIEWS: Readonly<Record<string, ViewMaker>> = { snapshot, changes: changesUpTo, versions };

export const VIEW_NAMES: readonly string[] = Object.keys(VIEWS);

/** A view can be costly to make, so only those that the query names are. One that names none, such as SHOW TABLES, gets all. */
export function viewsFor(
  job: Job,
  store: Store,
  day: CalendarDay,
  query: string,
  attached: readonly string[],
): Promise<SqlView[]> {
  const isNamed = (name: string): boolean => query.toLowerCase().includes(name.toLowerCase());
  const named = VIEW_NAMES.filter(isNamed);
  return inParallel(
    named.length > 0 || attached.some(isNamed) ? named : VIEW_NAMES,
    async (name) => ({ name, ...(await VIEWS[name](job, store, day, query)) }),
    1,
  );
}
