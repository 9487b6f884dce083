import { join } from 'node:path';
import { BaliseError } from '#core';
import { DRAFT_PREFIX, type Storage } from '#storage';
import { FOLDERS, LOCK, LOG, OWN_FOLDERS, PUBLISHED, spareOf, STAGING } from '../log/layout.js';

/** The folders in which a killed writer may leave a draft that no sweep looks for. */
const DRAFT_FOLDERS = ['', LOG, spareOf(LOG), `${FOLDERS.rows}/_delta_log`, `${FOLDERS.changes}/_delta_log`];

/**
 * Runs `work` as a writer of a store. On a disk it holds the store's lock and has `_staging/` to itself, and a store
 * that is left without a commit is removed. Elsewhere there is no lock: writers race, and the log entry decides.
 */
export async function withStoreLock<T>(storage: Storage, work: () => Promise<T>): Promise<T> {
  const { disk } = storage;
  if (disk === null) return work();
  const release = disk.tryLock(LOCK);
  if (release === null) {
    throw new BaliseError(
      'STORE_BUSY',
      `Another process is writing to ${storage.location}.`,
      'Wait for it to finish, then run this again.',
    );
  }
  try {
    disk.remove(STAGING);
    for (const folder of DRAFT_FOLDERS) {
      for (const name of disk.namesIn(folder)) if (name.startsWith(DRAFT_PREFIX)) disk.remove(join(folder, name));
    }
    return await work();
  } finally {
    try {
      disk.remove(STAGING);
      if (OWN_FOLDERS.every((folder) => disk.namesIn(folder).length === 0))
        [PUBLISHED, LOCK].forEach((key) => disk.remove(key));
    } finally {
      release();
    }
  }
}
