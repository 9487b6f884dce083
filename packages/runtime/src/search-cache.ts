import { accessSync, constants, lstatSync, mkdirSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { BaliseError, sha256, systemCode } from '#core';
import { openStorage, remove, type Storage } from '#storage';
import { SEARCH_CACHE } from '#store';

const NOT_WRITABLE = ['EACCES', 'EPERM', 'EROFS'];

function temporaryFolderOf({ location }: Storage): string {
  return join(tmpdir(), `balise-search-${process.getuid?.() ?? 0}-${sha256(Buffer.from(location)).slice(0, 16)}`);
}

function canWriteIn(folder: string): boolean {
  try {
    mkdirSync(folder, { recursive: true });
    accessSync(folder, constants.W_OK);
    return true;
  } catch (error) {
    if (NOT_WRITABLE.includes(systemCode(error) ?? '')) return false;
    throw error;
  }
}

/** The folder of a store's search index: in the store, or in the temporary folder if that is read-only or in S3. */
export function searchCacheOf(store: Storage): Storage {
  const own = store.disk?.pathOf(SEARCH_CACHE);
  if (own !== undefined && canWriteIn(own)) return openStorage(own);
  const folder = temporaryFolderOf(store);
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const found = lstatSync(folder);
  // Its name is known in advance, so another user could have made it in order to read the labels.
  if (found.isDirectory() && found.uid === (process.getuid?.() ?? found.uid)) return openStorage(folder);
  throw new BaliseError(
    'OUTPUT_REFUSED',
    `${folder}, where the search index would go, is not a folder of this user’s.`,
    'Remove it, or set TMPDIR to another folder.',
  );
}

/** The sweep removes an index that is in the store. This removes the one that this user may have on this machine. */
export function removeTemporarySearchCache(store: Storage): void {
  const folder = temporaryFolderOf(store);
  const found = lstatSync(folder, { throwIfNoEntry: false });
  if (found !== undefined && found.uid === (process.getuid?.() ?? found.uid)) remove(folder);
}
