import { checkRowCount, rangeTasks, rebuild } from '#capture';
import { BaliseError, defuseFormula, formatCsvHeader, selectionOf, sum, uniqueName, type ChangeCounts } from '#core';
import { openStore, readStore, type Control, type Job, type StoreOption } from '#runtime';
import { atLeastOneFile, viewOfDay, type Store, type View } from '#store';
import { checkedCopies } from '../output/checked-files.js';
import { joinedPieces } from '../output/output-file.js';
import { numberedParts, withOutput, type Output } from '../output/output-folder.js';
import { exportRows } from './task.js';

export interface RecomputeOptions extends StoreOption {
  /** Between two stored days, the earlier is given. */
  readonly date: string;
  /** A new or empty folder, or an earlier output, which is replaced. */
  readonly output: string;
  /** `csv` writes one file, `dump.csv`. By default, `parquet`. */
  readonly format?: 'parquet' | 'csv';
  readonly department?: string;
  /** In CSV, put an apostrophe before any text that a spreadsheet would run as a formula. */
  readonly spreadsheetSafe?: boolean;
}

export interface RecomputeResult {
  /** The stored day that was rebuilt. */
  readonly date: string;
  readonly rows: number;
  readonly output: string;
  /** All the changes stored up to that day. */
  readonly changes: ChangeCounts;
  readonly warnings: readonly string[];
}

export async function recompute(options: RecomputeOptions, control: Control = {}): Promise<RecomputeResult> {
  const { date, output, department, format = 'parquet' } = options;
  if (!['parquet', 'csv'].includes(format))
    throw new BaliseError('USAGE', `--format cannot be ${format}.`, 'Choose parquet or csv.');
  const opened = await openStore(options);
  opened.dayAt(date);
  const work = async (job: Job, store: Store): Promise<Output<RecomputeResult>> => {
    const day = store.dayAt(date);
    const { result: rows, files } = await writeDump(job, await viewOfDay(store, day), options);
    if (department === undefined) checkRowCount(day, rows);
    const days = store.calendar.filter((each) => each.date <= day.date);
    const changes = {
      inserts: sum(days, (each) => each.inserts),
      updates: sum(days, (each) => each.updates),
      deletes: sum(days, (each) => each.deletes),
    };
    const warnings = rows === 0 && department !== undefined ? [`No row is in department ${department}.`] : [];
    return { result: { date: day.date, rows, output, changes, warnings }, files };
  };
  return withOutput(output, 'dump', control, (job) => readStore(job, opened, work));
}

/** Gives the number of rows written. */
async function writeDump(job: Job, view: View, options: RecomputeOptions): Promise<Output<number>> {
  const { format = 'parquet', spreadsheetSafe = false } = options;
  const selection = selectionOf(options);
  if (format === 'parquet' && selection.length === 0) {
    const files = await rebuild(job, view);
    return { result: sum(files, ({ rows }) => rows), files: numberedParts(await checkedCopies(job, files)) };
  }
  const tasks = rangeTasks(job, view).map((task) => ({ ...task, selection, format, spreadsheetSafe }));
  const pieces = (await job.map(exportRows, tasks)).flat();
  const result = sum(pieces, ({ rows }) => rows);
  if (format === 'parquet')
    return { result, files: numberedParts(pieces.length > 0 ? pieces : await atLeastOneFile(job.files, view, [])) };
  const [{ scratch }, path] = [job.files, `dump-${uniqueName()}`];
  const header = formatCsvHeader(spreadsheetSafe ? view.columns.map(defuseFormula) : view.columns);
  await scratch.put(
    path,
    joinedPieces(
      scratch,
      header,
      pieces.map((piece) => piece.path),
    ),
  );
  return { result, files: { 'dump.csv': path } };
}
