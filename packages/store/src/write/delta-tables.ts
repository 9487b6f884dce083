import { changeTableNames, inParallel, sha256, unlessDamaged } from '#core';
import { locationOf } from '#storage';
import type { DeltaChange, DeltaFile, DeltaTable } from '../delta/table.js';
import { changeFilesOf, type DataFile, type DayRef } from '../log/format.js';
import { DIFF, FOLDERS, LATEST, type FileKind } from '../log/layout.js';
import type { Store } from '../read/store.js';

// Two Delta Lake tables lie over the store's own files: the last day, and every day's changes. Commit N is their
// version N - 1. Their logs are derived from the store's, and nothing in Balise reads them.

export interface DeltaLocations {
  readonly latest: string;
  readonly changes: string;
}

/** A store of format 1 stays as its own version left it, index included, until a commit upgrades it. */
export function isUpgraded({ head }: Store): boolean {
  return head !== null && head.body.format > 1;
}

function hasDeltaTables(store: Store): boolean {
  return isUpgraded(store) && !store.isPublication && store.storage.isOnTheWeb !== true;
}

/** Null for a store that has none. */
export function deltaLocations(store: Store): DeltaLocations | null {
  return hasDeltaTables(store)
    ? { latest: locationOf(store, FOLDERS.rows), changes: locationOf(store, FOLDERS.changes) }
    : null;
}

function deltaFile(kind: FileKind, { path, bytes, rows }: DataFile, day?: string): DeltaFile {
  return { path: path.slice(FOLDERS[kind].length + 1), bytes, rows, day };
}

function lacking(files: readonly DeltaFile[], from: readonly DeltaFile[]): DeltaFile[] {
  const paths = new Set(from.map(({ path }) => path));
  return files.filter(({ path }) => !paths.has(path));
}

function difference(was: DeltaFile[], is: DeltaFile[], [old, now]: (readonly string[])[]): DeltaChange {
  const columnsChanged = JSON.stringify(old) !== JSON.stringify(now);
  return { added: lacking(is, was), removed: lacking(was, is), columnsChanged };
}

/** `previous` is an earlier commit of the store, if one is at hand. */
export function deltaTablesOf(store: Store, previous: Store | null): DeltaTable[] {
  if (store.head === null || !hasDeltaTables(store)) return [];
  const { storeId, commit, time, days, dropped } = store.head.body;
  const before = previous?.commit === commit - 1 ? previous : null;
  const common = (name: string): Pick<DeltaTable, 'id' | 'name' | 'version' | 'time'> => ({
    id: sha256(`${storeId} ${name}`).replace(/^(.{8})(.{4})(.{4})(.{4})(.{12}).*/, '$1-$2-$3-$4-$5'),
    name,
    version: commit - 1,
    time: Date.parse(time),
  });

  const rowsOf = ({ state }: Store): DeltaFile[] => state?.files.map((file) => deltaFile('rows', file)) ?? [];
  const columnsOf = ({ state }: Store): readonly string[] => state?.columns ?? [];
  const latest: DeltaTable = {
    ...common(LATEST),
    folder: FOLDERS.rows,
    columns: columnsOf(store),
    byDay: false,
    files: () => Promise.resolve(rowsOf(store)),
    change: () => Promise.resolve(before && difference(rowsOf(before), rowsOf(store), [before, store].map(columnsOf))),
  };

  const filesOf = async (ref: DayRef): Promise<DeltaFile[]> =>
    changeFilesOf(await store.listed(ref)).map((file) => deltaFile('changes', file, ref.date));
  const changesOf = async (refs: readonly DayRef[]): Promise<DeltaFile[]> => (await inParallel(refs, filesOf)).flat();
  const changes: DeltaTable = {
    ...common(DIFF),
    folder: FOLDERS.changes,
    columns: changeTableNames(store.manifest.spellings),
    byDay: true,
    // A day whose files are not known is left out, and does not keep the others from their readers.
    files: async () =>
      (await inParallel(store.calendar, (day) => unlessDamaged(filesOf(day)))).flatMap((files) => files ?? []),
    async change() {
      const removed = await unlessDamaged(changesOf(dropped));
      const added = await unlessDamaged(changesOf(days.map(({ date }) => ({ date, commit }))));
      return (
        before && removed && added && difference(removed, added, [before.manifest.spellings, store.manifest.spellings])
      );
    },
  };
  return [latest, changes];
}
