import { basename } from 'node:path';
import { inParallel, unlessDamaged } from '#core';
import type { Disk } from '#storage';
import {
  changeFilesOf,
  dayFolder,
  deltaLogFault,
  deltaTablesOf,
  DIFF,
  isIntact,
  latestFolder,
  showsFiles,
  type DeltaTable,
  type PublicFolder,
  type Store,
} from '#store';
import type { Inspection } from './inspection.js';
import { DELTA_PORTION, LATEST_PORTION, portionOfCommit } from './portions.js';

// What outside readers use, and Balise only derives: the public folders and the Delta logs.

/** A public file is normally a link to one that is checked anyway. In a copied store it is a file of its own. */
async function isShown(store: Store, disk: Disk, shown: PublicFolder): Promise<boolean> {
  if (!(await showsFiles(store, disk, shown))) return false;
  const sound = await inParallel(shown.files ?? [], async (file) => {
    const path = `${shown.folder}/${basename(file.path)}`;
    return disk.inodeOf(path) === disk.inodeOf(file.path) || isIntact(store.storage, { ...file, path });
  });
  return sound.every(Boolean);
}

/** The public folders that do not hold just what the log says, with what they should hold. */
export async function findPublicFaults(inspection: Inspection, store: Store): Promise<PublicFolder[]> {
  const { storage, calendar, state } = store;
  const { disk } = storage;
  if (disk === null || store.isPublication) return [];
  const own = calendar.filter(({ commit }) => inspection.covers(portionOfCommit(commit)));
  const days = await inParallel(own, async (ref) => {
    const day = await unlessDamaged(store.day(ref));
    return day && { folder: dayFolder(ref.date), files: changeFilesOf(day) };
  });
  const withLatest = inspection.covers(LATEST_PORTION) && (state !== null || calendar.length === 0);
  const known = new Set(calendar.map(({ date }) => dayFolder(date)));
  const strays = (inspection.covers(LATEST_PORTION) ? disk.namesIn(DIFF) : [])
    .filter((name) => !name.startsWith('.') && !known.has(`${DIFF}/${name}`))
    .map((name) => ({ folder: `${DIFF}/${name}`, files: null }));
  const folders = [...days.filter((day) => day !== null), ...(withLatest ? [latestFolder(store)] : [])];
  const sound = await inParallel(folders, (shown) => isShown(store, disk, shown));
  return [...strays, ...folders.filter((_, i) => !sound[i])];
}

export async function findDeltaFaults(
  inspection: Inspection,
  store: Store,
): Promise<{ table: DeltaTable; message: string }[]> {
  const isKnown = store.state !== null || store.calendar.length === 0;
  const tables = isKnown && inspection.covers(DELTA_PORTION) ? deltaTablesOf(store, null) : [];
  // A fault counts only once it shows twice running, since it may have been in a reply.
  const faultOf = async (table: DeltaTable, last: string | null = null): Promise<string | null> => {
    const fault = await unlessDamaged(deltaLogFault(store.storage, table));
    return fault === null || fault === last ? fault : faultOf(table, fault);
  };
  const messages = await inParallel(tables, (table) => faultOf(table));
  return tables.flatMap((table, i) => (messages[i] === null ? [] : { table, message: messages[i] }));
}
