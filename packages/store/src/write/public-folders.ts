import { basename } from 'node:path';
import type { Disk } from '#storage';
import { changeFilesOf, type Entry, type FileRef } from '../log/format.js';
import { dayFolder, LATEST, STAGING } from '../log/layout.js';
import type { Store } from '../read/store.js';

// On a disk, bal_latest and bal_diff show the committed files to readers that know nothing of the log.

export interface PublicFolder {
  readonly folder: string;
  /** Null if the folder should not be there. */
  readonly files: readonly FileRef[] | null;
}

export function latestFolder({ state }: Store): PublicFolder {
  return { folder: LATEST, files: state?.files ?? null };
}

export async function folderOfDay(store: Store, date: string): Promise<PublicFolder> {
  const { on } = store.around(date);
  return { folder: dayFolder(date), files: on ? changeFilesOf(await store.day(on)) : null };
}

/** Whether the folder has just the right names. It does not look into the files. */
export function showsFiles(disk: Disk, { folder, files }: PublicFolder): boolean {
  const expected = (files ?? []).map(({ path }) => basename(path)).sort();
  return disk.namesIn(folder).join('/') === expected.join('/');
}

/** A folder is swapped whole and a name always has the same content, so an outside reader gets one day or an error, never a mix. */
export function showFolder(disk: Disk, { folder, files }: PublicFolder): Promise<void> {
  return disk.show(folder, files?.map(({ path }) => path) ?? null, STAGING);
}

/** Brings up to date the folders that these entries touched. Safe to interrupt and to repeat. */
export async function showPublicFolders(store: Store, entries: readonly Entry[]): Promise<void> {
  const { disk } = store.storage;
  if (disk === null) return;
  const dates = new Set(entries.flatMap(({ days, dropped }) => [...days, ...dropped].map(({ date }) => date)));
  const show = async (shown: PublicFolder): Promise<void> => {
    if (!showsFiles(disk, shown)) await showFolder(disk, shown);
  };
  for (const date of dates) await show(await folderOfDay(store, date));
  await show(latestFolder(store));
}
