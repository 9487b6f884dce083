import { compareRows, countsOf, effectOf, type Effect, type KeyRange, type Settings } from '#core';
import type { Stage } from '#runtime';
import { readLayers, writeChanges, type DataFile, type Layers } from '#store';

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
  run({ before, after, range, columns, settings, purpose }, { run: { dir } }) {
    const { key } = settings;
    const found = compareRows(readLayers(before, range), readLayers(after, range), key, columns);
    return {
      effect: purpose === 'store' ? effectOf(found, key, columns) : countsOf(found, key),
      changes: purpose !== 'count' && found.length > 0 ? writeChanges({ dir, columns, settings }, found) : [],
    };
  },
};
