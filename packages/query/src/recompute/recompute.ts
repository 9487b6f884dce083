import { checkRowCount, rangeTasks, readStore, rebuild } from '#capture';
import {
  addFindings,
  ALL_KEYS,
  BaliseError,
  checkSelection,
  dumpedColumns,
  meaningOf,
  nounOf,
  selectionOf,
  settingsToSelect,
  sum,
  Tally,
  uniqueName,
  withWarnings,
  type ChangeCounts,
  type Finding,
  type Findings,
  type KeyRange,
  type Selection,
} from '#core';
import { openStore, type Control, type Job } from '#runtime';
import {
  atLeastOneFile,
  furtherOfDay,
  hasAllRows,
  layersIn,
  rangesOf,
  viewOfDay,
  viewsOfDay,
  type CalendarDay,
  type Day,
  type Layers,
  type Store,
  type View,
} from '#store';
import { joinPieces } from '../formats/join-pieces.js';
import { isMap, layoutOf, requirePosition } from '../formats/layout.js';
import { pieceFindings } from '../formats/pieces.js';
import { checkSheetRows } from '../formats/sheet-rows.js';
import { FILE_FORMATS, type RecomputeOptions } from '../jobs.js';
import { absentGroups } from '../output/absent-groups.js';
import { checkedCopies } from '../output/checked-files.js';
import { numberedParts, withOutput, type Output } from '../output/output-folder.js';
import { changesUpTo, selectedChangesUpTo } from './change-totals.js';
import { likelyKeys } from './likely-keys.js';
import { exportRows, type ExportedRows, type ExportRowsTask } from './task.js';

export interface RecomputeResult extends Findings {
  /** The stored day that was rebuilt. */
  readonly date: string;
  readonly rows: number;
  /** What the profile calls a row. */
  readonly noun: string;
  readonly output: string;
  /** All the changes stored up to that day. With a filter, those that a store of only its rows would hold. */
  readonly changes: ChangeCounts;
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
  if (!FILE_FORMATS.includes(format))
    throw new BaliseError('USAGE', `--format cannot be ${format}.`, `Choose one of ${FILE_FORMATS.join(', ')}.`);
  const opened = await openStore(options);
  opened.dayAt(date);
  const work = async (job: Job, store: Store): Promise<Output<RecomputeResult>> => {
    const day = store.dayAt(date);
    const [stored, asked] = [await rowsToWrite(store, day, options), selectionOf(options)];
    const view = { ...stored, settings: settingsToSelect(asked, stored.settings, store.state?.settings) };
    const selection = checkSelection(view, asked);
    const {
      result: { rows, keys, findings },
      files,
    } = await writeDump(job, await store.day(day), view, selection, options);
    const isWhole = selection.length === 0;
    const furtherRows = view.further ? furtherOfDay(await store.day(day)).rows : 0;
    if (isWhole) checkRowCount({ ...day, rows: day.rows + furtherRows }, rows);
    const changes =
      isWhole || !countsSelection
        ? changesUpTo(store, day)
        : await selectedChangesUpTo(job, store, day, { profile: view.settings.profile, selection }, keys);
    return { result: { date: day.date, rows, noun: nounOf(view), output, changes, ...withWarnings(findings) }, files };
  };
  return withOutput(output, 'dump', control, async (job) => {
    const [{ result, files }, damage] = await readStore(job, opened, work);
    return { result: addFindings(result, damage), files };
  });
}

/** A day's table, with its further rows if they are wanted and it has some. */
interface RowsToWrite extends View {
  readonly further?: Layers;
}

async function rowsToWrite(
  store: Store,
  day: CalendarDay,
  { allRows = false }: RecomputeOptions,
): Promise<RowsToWrite> {
  if (allRows && !(await hasAllRows(store, day)))
    throw new BaliseError(
      'NO_SUCH_DAY',
      `${day.date} was stored without the further rows of its repeated keys, which Balise did not keep before format 3.`,
      `Leave out --all-rows. If you still have the day’s full dump, \`balise integrate ${day.date} FILE --replace\` adds them.`,
    );
  if (!allRows || furtherOfDay(await store.day(day)).rows === 0) return viewOfDay(store, day);
  const { table, further } = await viewsOfDay(store, day);
  return { ...table, further: further.layers };
}

/** Gives the number of rows written, and that of the keys that a selection kept. */
async function writeDump(
  job: Job,
  day: Day,
  view: RowsToWrite,
  selection: Selection,
  { format = 'parquet', ...options }: RecomputeOptions,
): Promise<Output<{ rows: number; keys: number; findings: Finding[] }>> {
  if (isMap(format)) requirePosition(view, format);
  if (format === 'xlsx' && selection.length === 0) checkSheetRows(day.rows);
  const layout = layoutOf({ ...view, columns: dumpedColumns(view) }, format, options);
  const isAsStored = format === 'parquet' && layout.types.length === 0 && layout.names.length === view.columns.length;
  if (isAsStored && selection.length === 0 && view.further === undefined) {
    const files = await rebuild(job, view);
    return {
      result: { rows: sum(files, ({ rows }) => rows), keys: 0, findings: pieceFindings([], layout, options) },
      files: numberedParts(await checkedCopies(job, files)),
    };
  }
  const { pieces, keys, groups } = await exportSelection(job, day, view, {
    selection,
    layout: isAsStored ? null : layout,
  });
  const rows = sum(pieces, (piece) => piece.rows);
  const paths = groups.map(([path]) => path);
  const absent = selection.length === 1 ? absentGroups(meaningOf(view.settings), selection, paths) : [];
  const empty =
    rows === 0 && selection.length > 0 ? [selection] : absent.map(({ level, value }): Selection => [[level, [value]]]);
  const findings = [
    ...empty.map((each): Finding => ({ code: 'empty-selection', selection: each })),
    ...pieceFindings(pieces, layout, options),
  ];
  const result = { rows, keys, findings };
  if (isAsStored)
    return { result, files: numberedParts(pieces.length > 0 ? pieces : await atLeastOneFile(job.files, view, [])) };
  const path = `dump-${uniqueName()}`;
  await job.files.scratch.put(path, await joinPieces(job, layout, pieces, 'dump'));
  if (format === 'parquet') return { result, files: numberedParts([{ path }]) };
  return { result, files: { [`dump.${format === 'geoparquet' ? 'parquet' : format}`]: path } };
}

async function exportSelection(
  job: Job,
  day: Day,
  { further, ...view }: RowsToWrite,
  wanted: Pick<ExportRowsTask, 'selection' | 'layout'>,
): Promise<ExportedRows> {
  const exportAll = async (tasks: readonly Omit<ExportRowsTask, keyof typeof wanted>[]): Promise<ExportedRows> => {
    const parts = await job.map(
      exportRows,
      tasks.map((task) => ({ ...task, ...wanted })),
    );
    return {
      pieces: parts.flatMap(({ pieces }) => pieces),
      keys: sum(parts, ({ keys }) => keys),
      groups: Tally.sum(parts.map(({ groups }) => groups)),
    };
  };
  // A further row need not be in the group of its key's first, so no range can be ruled out.
  if (further)
    return exportAll(
      rangesOf([view.layers, further], job.run.sizes.rangeBytes).map((range) => ({
        ...view,
        layers: layersIn(view.layers, range),
        further: layersIn(further, range),
        range,
      })),
    );
  const exportRanges = (ranges: readonly KeyRange[]): Promise<ExportedRows> =>
    exportAll(ranges.flatMap((range) => rangeTasks(job, view, range)));
  const likely = likelyKeys(day, view, wanted.selection);
  const found = likely && (await exportRanges(likely.ranges));
  return found && likely.suffice(found.groups) ? found : exportRanges([ALL_KEYS]);
}
