import { basename } from 'node:path';
import { quoteText } from '#core';
import type { Job } from '#runtime';
import { readParquetSql } from '#sources';
import type { CalendarDay, DataFile, Store } from '#store';

/** Something that a query can name. */
export interface SqlView {
  readonly name: string;
  readonly definition: string;
  /** The stored files that it reads, and where DuckDB finds those and any others. */
  readonly files: readonly DataFile[];
  readonly paths: readonly string[];
  /** What it calls a column of the source. */
  readonly nameOf: (column: string) => string;
}

export type ViewMaker = (job: Job, store: Store, day: CalendarDay, query: string) => Promise<Omit<SqlView, 'name'>>;

/** The rows of some change files, each with its `day`. */
export function changesSql(paths: readonly string[], dates: readonly string[]): string {
  const days = dates.map((date, i) => `(${quoteText(basename(paths[i]))}, ${quoteText(date)})`);
  return `
    SELECT day::DATE AS day, stored.* EXCLUDE (balise_file)
    FROM ${readParquetSql(paths, "union_by_name = true, filename = 'balise_file'")} AS stored
    JOIN (VALUES ${days.join(', ')}) AS days (file, day) ON parse_filename(balise_file) = days.file`;
}
