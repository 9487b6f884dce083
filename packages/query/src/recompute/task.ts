import {
  ALL_KEYS,
  boundsOf,
  changeWithin,
  countGroups,
  filterGroup,
  groupsIn,
  groupsOf,
  inParallel,
  meaningOf,
  rowCount,
  selector,
  Table,
  Tally,
  wholeOf,
  withFurtherRows,
  type ChangeCounts,
  type Counts,
  type KeyRange,
  type ProfileChoice,
  type Selection,
  type Slice,
} from '#core';
import type { Stage } from '#runtime';
import {
  asFiles,
  encodeRows,
  encodeTable,
  readChangesIn,
  readLayers,
  type DataFile,
  type Layers,
  type View,
} from '#store';
import type { FileLayout } from '../formats/layout.js';
import { writePiece, type Piece } from '../formats/pieces.js';

export interface ExportRowsTask extends View {
  readonly range: KeyRange;
  readonly selection: Selection;
  /** Null for files of rows, as the store has them. */
  readonly layout: FileLayout | null;
  /** The further rows of repeated keys, if they are wanted too. */
  readonly further?: Layers;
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
    const { layers, further, range, settings, columns, selection, layout } = task;
    const { fileRows } = files.sizes;
    const isSelected = selector(meaningOf(settings), selection);
    const selected = (slices: readonly Slice[]): readonly Slice[] =>
      selection.length === 0
        ? slices
        : slices
            .flatMap((slice) => groupsIn(slice, layers.key))
            .flatMap((group) => filterGroup(group, isSelected) ?? []);
    const table = await readLayers(files.store, layers, range);
    const furtherRows = further ? await readLayers(files.store, further, range) : [];
    const ofTable = selected(table);
    const groups = new Tally();
    if (selection.length > 0) countGroups(meaningOf(settings), groups, [...table, ...furtherRows], 1);
    const counts = { keys: selection.length === 0 ? 0 : ofTable.length, groups: groups.counts() };
    const rows = further ? [wholeOf(withFurtherRows(ofTable, selected(furtherRows), layers.key, columns))] : ofTable;
    if (rowCount(rows) === 0) return { pieces: [], ...counts };
    if (layout === null) {
      // Files with further rows are no table of Balise's own, so they lack the footer's note that says that they are.
      const encoded = further
        ? asFiles(task, rows, fileRows).map((share) => encodeTable(share.table, boundsOf([share], layers.key)))
        : encodeRows(task, rows, fileRows);
      return { pieces: await files.save('scratch', encoded), ...counts };
    }
    const write = ({ table }: Slice): Promise<Piece> =>
      writePiece(files.scratch, Table.ofColumns(layout.names, table.length, table.select(layout.names)), layout);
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
