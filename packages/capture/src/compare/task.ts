import { compareRows, countsOf, effectOf, inParallel, type Effect, type KeyRange, type Settings } from '#core';
import type { Stage } from '#runtime';
import { encodeChanges, readLayers, type DataFile, type Layers } from '#store';

/** Changes are counted; for an output they are written too; for a store their digest is also taken. */
export type Purpose = 'count' | 'output' | 'store';

export interface CompareTask {
  readonly before: Layers;
  readonly after: Layers;
  readonly range: KeyRange;
  readonly columns: readonly string[];
  readonly settings: Settings;
  readonly purpose: Purpose;
}

/** The changes between two tables, over a range of keys. */
export const compare: Stage<CompareTask, { effect: Effect; changes: DataFile[] }> = {
  name: 'compare',
  module: '#capture/stages',
  reusesMemory: true,
  async run({ before, after, range, purpose, ...shape }, { files }) {
    const { key } = shape.settings;
    const [old, current] = await inParallel([before, after], (layers) => readLayers(files.store, layers, range));
    const found = compareRows(old, current, key, shape.columns);
    const encoded = purpose !== 'count' && found.length > 0 ? encodeChanges(shape, found, files.sizes.fileRows) : [];
    return {
      effect: purpose === 'store' ? effectOf(found, shape) : countsOf(found, key),
      changes: await files.saveChanges(encoded),
    };
  },
};
