import { checkRowCount, rangeTasks, rebuild } from '#capture';
import {
  BaliseError,
  checkSelection,
  defuseFormula,
  describeSelection,
  formatCsvHeader,
  meaningOf,
  selectionOf,
  settingsToSelect,
  sum,
  uniqueName,
  type ChangeCounts,
  type GroupOptions,
  type Selection,
} from '#core';
import { openStore, readStore, type Control, type Job, type StoreOption } from '#runtime';
import { atLeastOneFile, viewOfDay, type Store, type View } from '#store';
import { checkedCopies } from '../output/checked-files.js';
import { joinedPieces } from '../output/output-file.js';
import { numberedParts, withOutput, type Output } from '../output/output-folder.js';
import { changesUpTo, selectedChangesUpTo } from './change-totals.js';
import { exportRows } from './task.js';

export interface RecomputeOptions extends StoreOption, GroupOptions {
  /** Between two stored days, the earlier is given. */
  readonly date: string;
  /** A new or empty folder, or an earlier output, which is replaced. */
  readonly output: string;
  /** `csv` writes one file, `dump.csv`. By default, `parquet`. */
  readonly format?: 'parquet' | 'csv';
  /** In CSV, put an apostrophe before any text that a spreadsheet would run as a formula. */
  readonly spreadsheetSafe?: boolean;
}

export interface RecomputeResult {
  /** The stored day that was rebuilt. */
  readonly date: string;
  readonly rows: number;
  /** What the profile calls a row. */
  readonly noun: string;
  readonly output: string;
  /** All the changes stored up to that day. With a filter, those that a store of only its rows would hold. */
  readonly changes: ChangeCounts;
  readonly warnings: readonly string[];
}

/** A selection's changes take a pass over the days before. A caller that wants only the files can spare it. */
interface Effort {
  readonly countsSelection?: boolean;
}

export async function recompute(
  options: RecomputeOptions,
  control: Control = {},
  { countsSelection = true }: Effort = {},
): Promise<RecomputeResult> {
  const { date, output, format = 'parquet' } = options;
  if (!['parquet', 'csv'].includes(format))
    throw new BaliseError('USAGE', `--format cannot be ${format}.`, 'Choose parquet or csv.');
  const opened = await openStore(options);
  opened.dayAt(date);
  const work = async (job: Job, store: Store): Promise<Output<RecomputeResult>> => {
    const day = store.dayAt(date);
    const [stored, typed] = [await viewOfDay(store, day), selectionOf(options)];
    const view = { ...stored, settings: settingsToSelect(typed, stored.settings, store.state?.settings) };
    const selection = checkSelection(view, typed);
    const {
      result: { rows, keys },
      files,
    } = await writeDump(job, view, selection, options);
    const isWhole = selection.length === 0;
    if (isWhole) checkRowCount(day, rows);
    const changes =
      isWhole || !countsSelection
        ? changesUpTo(store, day)
        : await selectedChangesUpTo(job, store, day, { profile: view.settings.profile, selection }, keys);
    const warnings = rows === 0 && !isWhole ? [`No row is in ${describeSelection(selection)}.`] : [];
    return { result: { date: day.date, rows, noun: meaningOf(view.settings).noun, output, changes, warnings }, files };
  };
  return withOutput(output, 'dump', control, (job) => readStore(job, opened, work));
}

/** Gives the number of rows written, and that of the keys that a selection kept. */
async function writeDump(
  job: Job,
  view: View,
  selection: Selection,
  { format = 'parquet', spreadsheetSafe = false }: RecomputeOptions,
): Promise<Output<{ rows: number; keys: number }>> {
  if (format === 'parquet' && selection.length === 0) {
    const files = await rebuild(job, view);
    return {
      result: { rows: sum(files, ({ rows }) => rows), keys: 0 },
      files: numberedParts(await checkedCopies(job, files)),
    };
  }
  const tasks = rangeTasks(job, view).map((task) => ({ ...task, selection, format, spreadsheetSafe }));
  const exported = await job.map(exportRows, tasks);
  const pieces = exported.flatMap((each) => each.pieces);
  const result = { rows: sum(pieces, ({ rows }) => rows), keys: sum(exported, ({ keys }) => keys) };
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
