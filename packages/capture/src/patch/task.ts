import {
  compareRows,
  concatAll,
  effectOf,
  joinNeighbours,
  keyValues,
  overlay,
  rowCount,
  sum,
  type Difference,
  type Effect,
  type GroupPath,
  type Key,
} from '#core';
import type { Stage } from '#runtime';
import { editFiles, encodeChanges, type CarriedKeysFile, type DataFile, type EditedFiles, type FileEdit } from '#store';
import type { ChangeOnlyCounts } from './change-only-edits.js';
import { readEdits, type RangeEdits } from './edit-source.js';
import { findFurtherChanges, type FurtherChanges, type FurtherEdit } from './further-rows.js';
import { withoutPartlyRead } from './partly-read.js';
import { saveRemarks, type Remark } from './remarks.js';
import {
  encodeKeys,
  groupsDeletedFrom,
  readKeysToKeep,
  saveCarriedKeys,
  sparedAmong,
  type Spared,
} from './spared-rows.js';

export interface PatchTask extends FileEdit, FurtherEdit, RangeEdits {
  /** Whether the whole table was empty, as on a first day. */
  readonly wasEmpty: boolean;
}

export interface Patched extends EditedFiles {
  readonly effect: Effect;
  readonly changes: readonly DataFile[];
  /** Under `--duplicates error`, the lowest key that has several rows. */
  readonly repeated: Key | null;
  readonly remarks: readonly DataFile[];
  /** What stays beyond the dump's own rows: in all, the rows of unreadable lines, and the keys of carried groups. */
  readonly spared: { readonly keys: number; readonly rows: number };
  readonly kept: number;
  readonly keptKeys: readonly DataFile[];
  readonly carriedKeys: readonly CarriedKeysFile[];
  /** The groups that it deleted rows from. */
  readonly deletedFrom: readonly GroupPath[];
  readonly further: FurtherChanges;
  readonly changeOnly?: ChangeOnlyCounts;
}

/** Compares the edited rows with the stored ones by value, rewrites the files that changed, and writes the changes. */
export const patch: Stage<PatchTask, Patched> = {
  name: 'patch',
  module: '#capture/stages',
  reusesMemory: true,
  // A spill's records mostly fall in one stored file, which is then read and written whole.
  costOf: ({ edits, stored }) =>
    sum(
      edits.inputs.flatMap(({ spills }) => spills),
      ({ records }) => records + (stored.at(0)?.rows ?? 0),
    ),
  async run(task, { files }) {
    const { settings, comparedColumns: columns } = task;
    const unread = await readKeysToKeep(files.scratch, task.edits.unread ?? []);
    const { edits, rowsLeftOut } = await withoutPartlyRead(files.store, await readEdits(files, task), unread, {
      settings,
      stored: [...task.stored, ...task.storedFurther],
    });
    const [byFile, sparedByFile]: [Difference[][], Spared[][]] = [[], []];
    const edited = await editFiles(files, task, edits, (before, dumped) => {
      const asDumped = compareRows(before, dumped, settings.key, columns);
      const spared = sparedAmong(asDumped, unread, task.edits.carried ?? [], task);
      const after = spared.length === 0 ? dumped : overlay([joinNeighbours(spared), dumped], settings.key);
      const found = spared.length === 0 ? asDumped : compareRows(before, after, settings.key, columns);
      byFile.push(found);
      sparedByFile.push(spared);
      return found.length > 0 ? after : null;
    });
    const spared = concatAll(sparedByFile);
    const kept = spared.filter(({ carriedWith }) => carriedWith === null);
    const remarks = kept.map(({ key }): Remark => ({
      kind: 'kept',
      key: keyValues(key, settings.key.length),
      row: null,
    }));
    const all = concatAll(byFile);
    const encoded = all.length === 0 ? [] : encodeChanges({ settings, columns }, all, files.sizes.fileRows);
    // Under any other rule there are no further rows to keep.
    const sparedKeys = new Set(settings.duplicates === 'first' ? spared.map(({ key }) => key) : []);
    return {
      ...edited,
      effect: effectOf(all, { settings, columns }, task),
      changes: await files.saveChanges(encoded),
      repeated: settings.duplicates === 'error' ? edits.repeated : null,
      remarks: await saveRemarks(files, remarks),
      spared: { keys: spared.length, rows: rowCount(spared) - rowsLeftOut },
      kept: rowCount(kept),
      keptKeys: await files.save('scratch', encodeKeys(files, kept, task)),
      carriedKeys: await saveCarriedKeys(files, spared, task),
      deletedFrom: groupsDeletedFrom(all, task),
      further: await findFurtherChanges(files, task, { rows: edits.further, covers: edits.covers }, sparedKeys),
      changeOnly: edits.changeOnly,
    };
  },
};
