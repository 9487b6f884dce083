import { changeTableNames, sha256, Table } from '#core';
import { DRAFT_PREFIX, type Disk } from '#storage';
import { decodeParquet, encodeParquet } from '../parquet/file.js';
import type { Store } from '../read/store.js';

// A day's change files have only that day's columns, and Spark, pyarrow and DuckDB take the columns of bal_diff from its
// first file. So the first day's folder starts with a file that has no row, and every column ever stored.

/** Sorts before the name of any change file. Readers would pass over a name that starts with `_` or `.`. */
const PREFIX = '0-columns-';

export function isColumnsFile(name: string): boolean {
  return name.startsWith(PREFIX);
}

/** Stores of formats 1 and 2 were written without the file, and are sound without it. */
export function needsColumnsFile({ head }: Store): boolean {
  return head !== null && head.body.format > 2;
}

/** The log does not list the file, so its name vouches for its bytes. */
function nameOf(content: Buffer): string {
  return `${PREFIX}${sha256(content).slice(0, 16)}.parquet`;
}

/** The name of a folder's file that is intact and has the store's columns. Null if it has none. */
export async function soundColumnsFile(store: Store, disk: Disk, folder: string): Promise<string | null> {
  const wanted = JSON.stringify(changeTableNames(store.manifest.spellings));
  for (const name of disk.namesIn(folder).filter(isColumnsFile)) {
    const content = await store.storage.get(`${folder}/${name}`);
    if (content !== null && nameOf(content) === name && JSON.stringify(decodeParquet(content).names) === wanted)
      return name;
  }
  return null;
}

/** Leaves one right file in a folder, and returns its key. The folder's other files stay where they are. */
export async function showColumnsFile(store: Store, disk: Disk, folder: string): Promise<string> {
  const { storage, manifest } = store;
  const sound = await soundColumnsFile(store, disk, folder);
  const content = encodeParquet(Table.of(changeTableNames(manifest.spellings), []));
  const name = sound ?? nameOf(content);
  const key = `${folder}/${name}`;
  if (sound === null) await storage.put(key, content);
  // A write that was cut short may have left its draft.
  const stale = disk
    .namesIn(folder)
    .filter((each) => each !== name && (isColumnsFile(each) || each.startsWith(DRAFT_PREFIX)));
  for (const each of stale) disk.remove(`${folder}/${each}`);
  if (sound === null || stale.length > 0) await storage.flush([key]);
  return key;
}
