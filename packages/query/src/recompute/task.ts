import {
  ALL_KEYS,
  changeWithin,
  filterGroup,
  formatCsv,
  groupsIn,
  groupsOf,
  meaningOf,
  rowCount,
  selector,
  uniqueName,
  withFormulasDefused,
  type ChangeCounts,
  type KeyRange,
  type ProfileChoice,
  type Selection,
} from '#core';
import type { Stage } from '#runtime';
import { asFiles, encodeRows, readChangesIn, readLayers, type DataFile, type View } from '#store';

export interface ExportRowsTask extends View {
  readonly range: KeyRange;
  readonly selection: Selection;
  readonly format: 'parquet' | 'csv';
  readonly spreadsheetSafe: boolean;
}

export interface ExportedRows {
  readonly pieces: readonly { readonly path: string; readonly rows: number }[];
  /** How many keys a selection kept. With no selection they are not counted. */
  readonly keys: number;
}

/** Writes the selected rows of a range of keys to the scratch space, as files of rows or as lines of CSV. */
export const exportRows: Stage<ExportRowsTask, ExportedRows> = {
  name: 'export-rows',
  module: '#query/stages',
  async run(task, { files }) {
    const { layers, range, settings, selection, format } = task;
    const { fileRows } = files.sizes;
    const all = await readLayers(files.store, layers, range);
    const isSelected = selector(meaningOf(settings), selection);
    const rows =
      selection.length === 0
        ? all
        : all.flatMap((slice) => groupsIn(slice, layers.key)).flatMap((group) => filterGroup(group, isSelected) ?? []);
    const keys = selection.length === 0 ? 0 : rows.length;
    if (rowCount(rows) === 0) return { pieces: [], keys };
    if (format === 'parquet') return { pieces: await files.save('scratch', encodeRows(task, rows, fileRows)), keys };
    const lines = asFiles(task, rows, fileRows).map(({ table }) =>
      formatCsv(task.spreadsheetSafe ? withFormulasDefused(table) : table),
    );
    const path = `lines-${uniqueName()}`;
    await files.scratch.put(path, Buffer.concat(lines));
    return { pieces: [{ path, rows: rowCount(rows) }], keys };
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
