import { compareRows, concatAll, effectOf, sum, type Difference, type Effect, type Key } from '#core';
import type { Stage } from '#runtime';
import { editFiles, encodeChanges, type DataFile, type EditedFiles, type FileEdit } from '#store';
import { readEdits, type RangeEdits } from './edit-source.js';

export interface PatchTask extends FileEdit, RangeEdits {
  /** Today's columns, then yesterday's that are gone. */
  readonly comparedColumns: readonly string[];
}

export interface Patched extends EditedFiles {
  readonly effect: Effect;
  readonly changes: readonly DataFile[];
  /** Under `--duplicates error`, the lowest key that has several rows. */
  readonly repeated: Key | null;
}

/** Compares the edited rows with the stored ones by value, rewrites the files that changed, and writes the changes. */
export const patch: Stage<PatchTask, Patched> = {
  name: 'patch',
  module: '#capture/stages',
  // A spill's records mostly fall in one stored file, which is then read and written whole.
  costOf: ({ edits, stored }) =>
    sum(
      edits.inputs.flatMap(({ spills }) => spills),
      ({ records }) => records + (stored.at(0)?.rows ?? 0),
    ),
  async run(task, { files }) {
    const { settings, comparedColumns: columns } = task;
    const edits = await readEdits(files.scratch, task, task);
    const byFile: Difference[][] = [];
    const edited = await editFiles(files, task, edits, (before, after) => {
      const found = compareRows(before, after, settings.key, columns);
      byFile.push(found);
      return found.length > 0;
    });
    const all = concatAll(byFile);
    const encoded = all.length === 0 ? [] : encodeChanges({ settings, columns }, all, files.sizes.fileRows);
    return {
      ...edited,
      effect: effectOf(all, { settings, columns }),
      changes: await files.saveChanges(encoded),
      repeated: settings.duplicates === 'error' ? edits.repeated : null,
    };
  },
};
