import {
  filterGroup,
  formatCsv,
  groupsIn,
  meaningOf,
  rowCount,
  selector,
  uniqueName,
  withFormulasDefused,
  type KeyRange,
  type Selection,
} from '#core';
import type { Stage } from '#runtime';
import { asFiles, encodeRows, readLayers, type View } from '#store';

export interface ExportRowsTask extends View {
  readonly range: KeyRange;
  readonly selection: Selection;
  readonly format: 'parquet' | 'csv';
  readonly spreadsheetSafe: boolean;
}

/** Writes the selected rows of a range of keys to the scratch space, as files of rows or as lines of CSV. */
export const exportRows: Stage<ExportRowsTask, { path: string; rows: number }[]> = {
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
    if (rowCount(rows) === 0) return [];
    if (format === 'parquet') return files.save('scratch', encodeRows(task, rows, fileRows));
    const lines = asFiles(task, rows, fileRows).map(({ table }) =>
      formatCsv(task.spreadsheetSafe ? withFormulasDefused(table) : table),
    );
    const path = `lines-${uniqueName()}`;
    await files.scratch.put(path, Buffer.concat(lines));
    return [{ path, rows: rowCount(rows) }];
  },
};
