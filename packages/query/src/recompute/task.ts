import {
  ALL_KEYS,
  changeWithin,
  countGroups,
  filterGroup,
  groupsIn,
  groupsOf,
  inParallel,
  meaningOf,
  rowCount,
  selector,
  Tally,
  type ChangeCounts,
  type Counts,
  type KeyRange,
  type ProfileChoice,
  type Selection,
  type Slice,
} from '#core';
import type { Stage } from '#runtime';
import { asFiles, encodeRows, readChangesIn, readLayers, type DataFile, type View } from '#store';
import type { FileLayout } from '../formats/layout.js';
import { writePiece, type Piece } from '../formats/pieces.js';

export interface ExportRowsTask extends View {
  readonly range: KeyRange;
  readonly selection: Selection;
  /** Null for files of rows, as the store has them. */
  readonly layout: FileLayout | null;
}

export interface ExportedRows {
  readonly pieces: readonly Piece[];
  /** How many keys a selection kept. With no selection they are not counted. */
  readonly keys: number;
  /** All the rows read, selected or not, by group path. With no selection they are not counted. */
  readonly groups: Counts;
}

/** Writes the selected rows of a range of keys to the scratch space. */
export const exportRows: Stage<ExportRowsTask, ExportedRows> = {
  name: 'export-rows',
  module: '#query/stages',
  async run(task, { files }) {
    const { layers, range, settings, selection, layout } = task;
    const { fileRows } = files.sizes;
    const all = await readLayers(files.store, layers, range);
    const isSelected = selector(meaningOf(settings), selection);
    const rows =
      selection.length === 0
        ? all
        : all.flatMap((slice) => groupsIn(slice, layers.key)).flatMap((group) => filterGroup(group, isSelected) ?? []);
    const groups = new Tally();
    if (selection.length > 0) countGroups(meaningOf(settings), groups, all, 1);
    const counts = { keys: selection.length === 0 ? 0 : rows.length, groups: groups.counts() };
    if (rowCount(rows) === 0) return { pieces: [], ...counts };
    if (layout === null) return { pieces: await files.save('scratch', encodeRows(task, rows, fileRows)), ...counts };
    const write = ({ table }: Slice): Promise<Piece> => writePiece(files.scratch, table, layout);
    return { pieces: await inParallel(asFiles(task, rows, fileRows), write, 1), ...counts };
  },
};

export interface CountSelectedTask {
  readonly profile?: ProfileChoice;
  readonly selection: Selection;
  /** Change files, each with the key that it is sorted by. */
  readonly files: readonly (DataFile & { readonly key: readonly string[] })[];
}

/** Counts the updates and the deletes that some change files make to the selected rows. */
export const countSelected: Stage<CountSelectedTask, Omit<ChangeCounts, 'inserts'>> = {
  name: 'count-selected',
  module: '#query/stages',
  async run(task, { files }) {
    const isSelected = selector(meaningOf(task), task.selection);
    const counts = { INSERT: 0, UPDATE: 0, DELETE: 0 };
    for (const file of task.files) {
      const table = await readChangesIn(files.store, file, file.key, ALL_KEYS);
      for (const group of groupsOf(table.rows, file.key)) {
        const change = changeWithin(isSelected, table.change(group), table.rows.names);
        if (change !== null) counts[change.operation]++;
      }
    }
    return { updates: counts.UPDATE, deletes: counts.DELETE };
  },
};
