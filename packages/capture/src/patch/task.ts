import {
  compareRows,
  concatAll,
  effectOf,
  groupsIn,
  keyValues,
  overlay,
  rowCount,
  sum,
  Table,
  wholeOf,
  type Difference,
  type Effect,
  type Group,
  type Key,
  type Shape,
} from '#core';
import type { Stage } from '#runtime';
import { editFiles, encodeChanges, type DataFile, type EditedFiles, type FileEdit } from '#store';
import { readKeysToKeep } from '../keep/task.js';
import type { DeltaCounts } from './delta-edits.js';
import { readEdits, type RangeEdits } from './edit-source.js';
import { saveRemarks, type Remark } from './remarks.js';

export interface PatchTask extends FileEdit, RangeEdits {
  /** Today's columns, then yesterday's that are gone. */
  readonly comparedColumns: readonly string[];
}

export interface Patched extends EditedFiles {
  readonly effect: Effect;
  readonly changes: readonly DataFile[];
  /** Under `--duplicates error`, the lowest key that has several rows. */
  readonly repeated: Key | null;
  readonly remarks: readonly DataFile[];
  /** What stays though the dump has no row for it, and how many rows were dropped that differ from their key's first. */
  readonly kept: { readonly keys: number; readonly rows: number };
  readonly dropped: number;
  readonly delta?: DeltaCounts;
}

/** Of the stored rows that would be deleted, those of these keys, as the table now has its columns and its rule for repeats. */
function rowsToKeep(found: readonly Difference[], keys: ReadonlySet<Key>, { settings, columns }: Shape): Group[] {
  return (keys.size === 0 ? [] : found)
    .flatMap((difference) => (difference.operation === 'DELETE' ? groupsIn(difference, settings.key) : []))
    .filter(({ key }) => keys.has(key))
    .map((group) => {
      const rows = settings.duplicates === 'keep' ? group : { ...group, end: group.start + 1 };
      return { ...wholeOf(Table.concat(columns, [rows])), key: group.key };
    });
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
    const unread = await readKeysToKeep(files.scratch, task.edits.unread ?? []);
    const [byFile, keptByFile]: [Difference[][], Group[][]] = [[], []];
    const edited = await editFiles(files, task, edits, (before, dumped) => {
      const asDumped = compareRows(before, dumped, settings.key, columns);
      const kept = rowsToKeep(asDumped, unread, task);
      const after = kept.length === 0 ? dumped : overlay([kept, dumped], settings.key);
      const found = kept.length === 0 ? asDumped : compareRows(before, after, settings.key, columns);
      byFile.push(found);
      keptByFile.push(kept);
      return found.length > 0 ? after : null;
    });
    const kept = concatAll(keptByFile);
    const keptKeys = kept.map(({ key }): Remark => ({
      kind: 'kept',
      key: keyValues(key, settings.key.length),
      row: null,
    }));
    const all = concatAll(byFile);
    const encoded = all.length === 0 ? [] : encodeChanges({ settings, columns }, all, files.sizes.fileRows);
    return {
      ...edited,
      effect: effectOf(all, { settings, columns }),
      changes: await files.saveChanges(encoded),
      repeated: settings.duplicates === 'error' ? edits.repeated : null,
      remarks: await saveRemarks(files, [...keptKeys, ...edits.remarks]),
      kept: { keys: kept.length, rows: rowCount(kept) },
      dropped: edits.remarks.length,
      delta: edits.delta,
    };
  },
};
