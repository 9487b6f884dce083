import { findName, inParallel, sum, Tally, type Counts, type Header } from '#core';
import type { Job } from '#runtime';
import { openText, readCsv, readParquetSql, settleEncoding, type Part, type ReadFile, type TextFile } from '#sources';
import { lackingColumns, type InputFile } from './files.js';
import { readParquet } from './read-parquet.js';

const BATCH_ROWS = 32_768;

export interface TableSpec {
  readonly columns: readonly string[];
  /** Take the first columns as these, whatever the header calls them. */
  readonly byPosition?: boolean;
  /** Also keep a CSV file's other columns, and its own order. */
  readonly keepOthers?: boolean;
  readonly batchRows?: number;
}

/** A table's files as Parquet, all text, in the job's scratch folder. */
export interface TextTable extends ReadFile {
  /** Its rows as SQL, with a column `place` that rises with their order in the files. */
  readonly sql: string;
}

/** A folder named `column=value` gives that value to files that lack the column. */
function partitionsOf(name: string): Record<string, string> {
  return Object.fromEntries([...name.matchAll(/([^/=]+)=([^/]+)\//g)].map(([, column, value]) => [column, value]));
}

function partOf({ header, ...file }: TextFile, columns: readonly string[], byPosition: boolean): Part {
  const named = header.names.map((name, i) => (byPosition ? columns.at(i) : findName(columns, name)) ?? null);
  return { ...file, layout: { ...header, columns: named, keyFields: [0], keyless: true } };
}

/** Reads CSV as `integrate` does, or Parquet, with a task a file. Refuses a file that lacks a column. */
export async function readTable(job: Job, files: readonly InputFile[], spec: TableSpec): Promise<TextTable> {
  const { byPosition = false, batchRows = BATCH_ROWS } = spec;
  const read = async (file: InputFile): Promise<ReadFile> => {
    const defaults = partitionsOf(file.name);
    if (file.isParquet) return (await job.map(readParquet, [{ file, columns: spec.columns, defaults, byPosition }]))[0];
    const lacking = (names: Header['names']): readonly string[] =>
      byPosition
        ? spec.columns.slice(names.length)
        : spec.columns.filter((name) => findName([...names, ...Object.keys(defaults)], name) === undefined);
    const search = { accepts: (names: Header['names']): boolean => lacking(names).length === 0 };
    for (let text = await openText(job, file, search); ; text = await settleEncoding(job, text, search)) {
      if (!search.accepts(text.header.names)) throw lackingColumns(file.name, lacking(text.header.names));
      const columns = spec.keepOthers === true ? text.header.names : spec.columns;
      const [result] = await job.map(readCsv, [
        { part: partOf(text, columns, byPosition), columns, defaults, batchRows },
      ]);
      if (result !== null) return result;
    }
  };
  const results = await inParallel(files, read, readsAtOnce(job));
  const paths = results.flatMap((result) => result.paths);
  const sql = `(SELECT *, file_index::BIGINT * 4294967296 + file_row_number AS place FROM ${readParquetSql(paths, 'union_by_name = false')})`;
  return {
    paths,
    sql,
    rows: sum(results, ({ rows }) => rows),
    rejected: Tally.sum(results.map(({ rejected }) => rejected)),
  };
}

export function readsAtOnce(job: Job): number {
  return Math.min(job.runtime.executor.capacity, 16);
}

export function totalOf(counts: Counts): number {
  return sum(counts, ([, count]) => count);
}
