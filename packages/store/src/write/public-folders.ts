import { basename } from 'node:path';
import { damaged, unlessDamaged } from '#core';
import { locationOf, type Disk } from '#storage';
import { changeFilesOf, type Entry, type FileRef } from '../log/format.js';
import { dayFolder, LATEST, STAGING } from '../log/layout.js';
import type { Store } from '../read/store.js';
import { isColumnsFile, needsColumnsFile, showColumnsFile, soundColumnsFile } from './columns-file.js';

// On a disk, bal_latest and bal_diff show the committed files to readers that know nothing of the log.

export interface PublicFolder {
  readonly folder: string;
  /** Null if the folder should not be there. */
  readonly files: readonly FileRef[] | null;
}

export function latestFolder({ state }: Store): PublicFolder {
  return { folder: LATEST, files: state?.files ?? null };
}

async function folderOfDay(store: Store, date: string): Promise<PublicFolder> {
  const { on } = store.around(date);
  return { folder: dayFolder(date), files: on ? changeFilesOf(await store.listed(on)) : null };
}

/** The folder that also holds the file of every column. Null while there is no day. */
function firstFolder({ calendar }: Store): string | null {
  return calendar.length > 0 ? dayFolder(calendar[0].date) : null;
}

/** Whether the folder has just the right names. Of its files, it looks only into the file of every column. */
export async function showsFiles(store: Store, disk: Disk, { folder, files }: PublicFolder): Promise<boolean> {
  const names = disk.namesIn(folder);
  const expected = (files ?? []).map(({ path }) => basename(path));
  if (folder === firstFolder(store) && (needsColumnsFile(store) || names.some(isColumnsFile))) {
    const columnsFile = await soundColumnsFile(store, disk, folder);
    if (columnsFile === null) return false;
    expected.push(columnsFile);
  }
  return names.join('/') === expected.sort().join('/');
}

/** A folder is swapped whole and a name always has the same content, so an outside reader gets one day or an error, never a mix. */
export async function showFolder(store: Store, disk: Disk, { folder, files }: PublicFolder): Promise<void> {
  const columnsFile = folder === firstFolder(store) ? [await showColumnsFile(store, disk, folder)] : [];
  await disk.show(folder, files && [...columnsFile, ...files.map(({ path }) => path)], STAGING);
}

/** The days whose folders these entries may have changed, latest first. */
function datesTouchedBy(store: Store, entries: readonly Entry[]): string[] {
  const dates = entries.flatMap(({ days, dropped }) => [...days, ...dropped].map(({ date }) => date));
  // A missed day that goes first takes the file of every column from the day after it.
  const next = entries
    .filter(({ kind }) => kind === 'insert')
    .flatMap(({ days }) => days.flatMap(({ date }) => store.around(date).after?.date ?? []));
  return [...new Set([...dates, ...next])].sort().reverse();
}

/**
 * Brings up to date the folders that these entries touched. Safe to interrupt and to repeat. At no moment does a folder
 * have a column that the first file of bal_diff lacks: that file is put right first, and a prune removes the old one last.
 */
export async function showPublicFolders(store: Store, entries: readonly Entry[]): Promise<void> {
  const { disk } = store.storage;
  if (disk === null || store.isPublication) return;
  const first = firstFolder(store);
  if (first !== null && (entries.length > 0 || needsColumnsFile(store))) await showColumnsFile(store, disk, first);
  const show = async (shown: PublicFolder | null): Promise<void> => {
    if (shown === null || (await showsFiles(store, disk, shown))) return;
    // A folder that cannot be shown whole stays as it is, until a repair has replaced the files that are missing.
    const missing = shown.files?.filter(({ path }) => disk.inodeOf(path) === null) ?? [];
    for (const { path } of missing) store.damage.note(damaged(`${locationOf(store, path)} is missing.`, path));
    if (missing.length === 0) await showFolder(store, disk, shown);
  };
  for (const date of datesTouchedBy(store, entries)) await show(await unlessDamaged(folderOfDay(store, date)));
  await show(latestFolder(store));
}
