import { inParallel, Table, wholeOf, type Settings } from '#core';
import type { Stage } from '#runtime';
import { changeFileOptions, encodeTable, readTable, type DataFile } from '#store';

export interface PackTask {
  /** Neighbours, in key order, with the same columns. */
  readonly files: readonly DataFile[];
  readonly settings: Settings;
}

/** Joins small files of changes into one, since they are kept for good. */
export const pack: Stage<PackTask, DataFile> = {
  name: 'pack',
  module: '#capture/stages',
  reusesMemory: true,
  async run({ files: parts, settings }, { files }) {
    const slices = await inParallel(parts, async (file) => wholeOf(await readTable(files.store, file)));
    const bounds = { first: parts[0].first, last: parts[parts.length - 1].last };
    const joined = encodeTable(Table.concat(slices[0].table.names, slices), bounds, changeFileOptions({ settings }));
    return (await files.save('changes', [joined]))[0];
  },
};
