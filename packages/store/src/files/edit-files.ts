import {
  applyEdits,
  compareText,
  editsByFile,
  inParallel,
  mayChangeRows,
  rowCount,
  sliceOf,
  withoutTombstones,
  type Edits,
  type KeyRange,
  type Shape,
  type Slice,
} from '#core';
import { readChecked } from '../log/checked.js';
import type { DataFile } from '../log/format.js';
import { decodeParquet } from '../parquet/file.js';
import { asFiles, encodeRows, type EncodedFile } from './data-file.js';
import type { Files } from './files.js';

/** Some of a table's files, and what they are to become. */
export interface FileEdit extends Shape {
  readonly range: KeyRange;
  /** The files that the range touches, in order. */
  readonly stored: readonly DataFile[];
  /** Whether they have another shape, and are to be rewritten even if no row changes. */
  readonly reshaped: boolean;
}

export interface EditedFiles {
  /** The paths of the stored files that are no longer the table's. */
  readonly replaced: readonly string[];
  readonly written: readonly DataFile[];
}

/** A file that two ranges share is rewritten by both, each writing its own part. */
export function mustRewrite(
  { range, reshaped }: Pick<FileEdit, 'range' | 'reshaped'>,
  { first, last }: DataFile,
): boolean {
  return reshaped || first < range.from || (range.to !== null && last >= range.to);
}

/** A table's files once each of its ranges has been edited. */
export function filesAfter(stored: readonly DataFile[], edited: readonly EditedFiles[]): DataFile[] {
  const replaced = new Set(edited.flatMap((each) => each.replaced));
  return stored
    .filter(({ path, rows }) => rows > 0 && !replaced.has(path))
    .concat(edited.flatMap(({ written }) => written))
    .sort((a, b) => compareText(a.first, b.first));
}

/**
 * Applies edits to a range of a table. Only the files that the edits touch are read. `review` is shown each one's rows
 * before and after, and gives the rows to write, or null if the file may stay. A rewritten file that has become small
 * takes in the next one.
 */
export async function editFiles(
  files: Files,
  edit: FileEdit,
  edits: Edits,
  review: (before: readonly Slice[], after: readonly Slice[]) => readonly Slice[] | null,
): Promise<EditedFiles> {
  const { range, stored } = edit;
  const { key } = edit.settings;
  const { fileRows } = files.sizes;
  const parts = editsByFile(edits, key, stored);
  const touched = stored.filter((file, i) => mustRewrite(edit, file) || mayChangeRows(parts[i]));
  const loaded = new Map(
    await inParallel(touched, async (file) => [file, await readChecked(files.store, file)] as const),
  );

  const replaced: string[] = [];
  const encoded: EncodedFile[] = [];
  let pending: Slice[] = [];
  // With no file, the range is edited as one empty one.
  for (const [i, part] of parts.entries()) {
    const file = stored.at(i);
    if (file && !loaded.has(file) && pending.length === 0) continue;
    const before = file
      ? [sliceOf(decodeParquet(loaded.get(file) ?? (await readChecked(files.store, file))), key, range)]
      : [];
    const after = file ? applyEdits(before, part, key) : asFiles(edit, withoutTombstones(part.rows), fileRows);
    const changed = review(before, after);
    if (changed === null && pending.length === 0 && !(file && mustRewrite(edit, file))) continue;
    if (file) replaced.push(file.path);
    pending = pending.concat(changed ?? before);
    if (4 * rowCount(pending) < fileRows) continue;
    encoded.push(...encodeRows(edit, pending, fileRows, before.at(0)?.table));
    pending = [];
  }
  if (pending.length > 0) encoded.push(...encodeRows(edit, pending, fileRows));
  return { replaced, written: await files.save('rows', encoded) };
}

/** A table has at least one file, so that other readers see its columns. */
export async function atLeastOneFile(
  files: Files,
  shape: Shape,
  own: readonly DataFile[],
): Promise<readonly DataFile[]> {
  return own.length > 0 ? own : files.save('rows', encodeRows(shape, [], files.sizes.fileRows));
}
