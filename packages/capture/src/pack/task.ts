import { Table, wholeOf, type Settings } from '#core';
import type { Stage } from '#runtime';
import { changeFileOptions, readTable, writeTable, type DataFile } from '#store';

export interface PackTask {
  /** Neighbours, in key order, with the same columns. */
  readonly files: readonly DataFile[];
  readonly settings: Settings;
}

/** Joins small files of changes into one, since they are kept for good. */
export const pack: Stage<PackTask, DataFile> = {
  name: 'pack',
  module: '#capture/stages',
  run({ files, settings }, { run }) {
    const slices = files.map(readTable).map(wholeOf);
    const bounds = { first: files[0].first, last: files[files.length - 1].last };
    return writeTable(run.dir, Table.concat(slices[0].table.names, slices), bounds, changeFileOptions({ settings }));
  },
};
