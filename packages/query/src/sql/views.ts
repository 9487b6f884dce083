import { basename } from 'node:path';
import { checkRowCount, rebuild } from '#capture';
import { inParallel, quoteText, sum } from '#core';
import type { Job } from '#runtime';
import { readParquetSql } from '#sources';
import { changeFilesOf, viewOfDay, type CalendarDay, type DataFile, type Store } from '#store';
import { checkedPaths } from '../output/checked-files.js';

export interface SqlView {
  readonly name: string;
  readonly definition: string;
  /** The files that it reads, and where DuckDB finds them. */
  readonly files: readonly DataFile[];
  readonly paths: readonly string[];
}

type ViewMaker = (job: Job, store: Store, day: CalendarDay) => Promise<Omit<SqlView, 'name'>>;

const snapshot: ViewMaker = async (job, store, day) => {
  const files = await rebuild(job, await viewOfDay(store, day));
  checkRowCount(
    day,
    sum(files, ({ rows }) => rows),
  );
  const paths = await checkedPaths(job, files);
  return { files, paths, definition: `FROM ${readParquetSql(paths, 'union_by_name = false')}` };
};

const changesUpTo: ViewMaker = async (job, store, last) => {
  const days = store.calendar.filter(({ date }) => date <= last.date);
  const files = (
    await store.mapDays(days, (day) => changeFilesOf(day).map((file) => ({ ...file, date: day.date })))
  ).flat();
  const paths = await checkedPaths(job, files);
  const dates = files.map(({ date }, i) => `(${quoteText(basename(paths[i]))}, ${quoteText(date)})`);
  const definition = `
    SELECT day::DATE AS day, stored.* EXCLUDE (balise_file)
    FROM ${readParquetSql(paths, "union_by_name = true, filename = 'balise_file'")} AS stored
    JOIN (VALUES ${dates.join(', ')}) AS days (file, day) ON parse_filename(balise_file) = days.file`;
  return { files, paths, definition };
};

const VIEWS: Readonly<Record<string, ViewMaker>> = { snapshot, changes: changesUpTo };

/** A view can be costly to make, so only those that the query names are. One that names none, such as SHOW TABLES, gets all. */
export function viewsFor(job: Job, store: Store, day: CalendarDay, query: string): Promise<SqlView[]> {
  const all = Object.keys(VIEWS);
  const named = all.filter((name) => query.toLowerCase().includes(name));
  return inParallel(
    named.length > 0 ? named : all,
    async (name) => ({ name, ...(await VIEWS[name](job, store, day)) }),
    1,
  );
}
