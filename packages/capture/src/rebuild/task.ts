import {
  countGroups,
  countLocalities,
  digestOf,
  meaningOf,
  rowCount,
  sameShape,
  Tally,
  type KeyRange,
  type TableSummary,
} from '#core';
import type { Stage } from '#runtime';
import { editFiles, encodeRows, readLayers, readSteps, type DataFile, type EditedFiles, type View } from '#store';

type RangeOfView = View & { readonly range: KeyRange };

/** Writes a range of a view as files of rows. */
export const writeRange: Stage<RangeOfView, DataFile[]> = {
  name: 'write',
  module: '#capture/stages',
  reusesMemory: true,
  async run({ layers, range, ...shape }, { files }) {
    const rows = await readLayers(files.store, layers, range);
    return files.save('rows', rows.length === 0 ? [] : encodeRows(shape, rows, files.sizes.fileRows));
  },
};

/** Brings a range of a view's base files to the view's own day. A file of rows that no step touches is not even read. */
export const rebuildRange: Stage<RangeOfView, EditedFiles> = {
  name: 'replay',
  module: '#capture/stages',
  reusesMemory: true,
  async run(task, context) {
    const [{ layers, range, ...shape }, { files }] = [task, context];
    if (layers.baseShape === null)
      return { replaced: layers.base.map(({ path }) => path), written: await writeRange.run(task, context) };
    const edit = { ...shape, range, stored: layers.base, reshaped: !sameShape(layers.baseShape, shape) };
    return editFiles(files, edit, await readSteps(files.store, layers, range), (_, after) => after);
  },
};

/** Reads a range of a view, and says what it holds. */
export const summarise: Stage<RangeOfView, Pick<TableSummary, 'rows' | 'digest' | 'groups'>> = {
  name: 'digest',
  module: '#capture/stages',
  reusesMemory: true,
  async run({ layers, range, settings, columns }, { files }) {
    const rows = await readLayers(files.store, layers, range);
    const groups = new Tally();
    countGroups(meaningOf(settings), groups, rows, 1);
    return { rows: rowCount(rows), digest: digestOf(rows, columns), groups: groups.counts() };
  },
};

export const countLocalitiesIn: Stage<RangeOfView, number> = {
  name: 'localities',
  module: '#capture/stages',
  reusesMemory: true,
  run: async ({ layers, range, ...shape }, { files }) =>
    countLocalities(shape, await readLayers(files.store, layers, range)),
};
