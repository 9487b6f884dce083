import { basename } from 'node:path';
import { REJECT_COLUMNS, REMARK_COLUMNS } from '#capture';
import { changeCount, changeTableNames, inParallel, isDamage, orDamage, unlessDamaged } from '#core';
import type { Storage } from '#storage';
import {
  commitOf,
  dayFolder,
  descriptorFileOf,
  furtherOfDay,
  keptVersionsIn,
  LATEST,
  matching,
  parquetFilesOf,
  readChecked,
  readCheckpoint,
  readDescriptor,
  rowFilesOf,
  spareOf,
  unseal,
  type CalendarDay,
  type DataFile,
  type Day,
  type Entry,
  type KeptVersion,
  type Store,
} from '#store';
import type { Inspection, Role, Subject } from './inspection.js';
import type { LogCheck } from './log.js';
import { isSpread, portionOfCommit, portionOfPath } from './portions.js';

export interface ExpectedFile extends DataFile {
  /** Columns that its footer must list. */
  readonly columns: readonly string[];
}

/** Says what is wrong with each of some Parquet files; null if nothing. */
export type FileChecker = (files: readonly ExpectedFile[]) => Promise<(string | null)[]>;

/** Checks checksums alone, on this thread. */
export function checksumsIn(storage: Storage): FileChecker {
  return (files) =>
    inParallel(files, async (file) => {
      const read = await orDamage(readChecked(storage, file));
      return isDamage(read) ? read.message : null;
    });
}

type Expected = Subject & { readonly file: ExpectedFile };

type Expect = (role: Role, files: readonly DataFile[], columns: readonly string[]) => Expected[];

/** Gives the files of a day or a table their portion: that of its commit, unless it has so many rows that they are spread. */
function expecting(holder: { readonly date?: string; readonly commit: number; readonly rows: number }): Expect {
  return (role, files, columns) =>
    files.map((file) => {
      const portion = isSpread(holder.rows) ? portionOfPath(file.path) : portionOfCommit(holder.commit);
      return { role, path: file.path, date: holder.date, portion, file: { ...file, columns } };
    });
}

function filesOfDay(day: Day, { date, commit }: Pick<CalendarDay, 'date' | 'commit'>): Expected[] {
  const expect = expecting({ date, commit, rows: changeCount(day) });
  const side = [
    ...expect('side', day.rejects, REJECT_COLUMNS),
    ...expect('side', day.remarks ?? [], REMARK_COLUMNS),
    ...expect('side', day.carriedKeys ?? [], changeTableNames(day.settings.key)),
  ];
  return [
    ...[day, furtherOfDay(day)].flatMap(({ closing, changes }) => [
      ...expect('changes', closing, changeTableNames([])),
      ...expect('changes', changes, changeTableNames(day.columns)),
    ]),
    ...side.map((each): Expected =>
      day.lostFiles?.includes(each.path) === true ? { ...each, role: 'given-up' } : each,
    ),
  ];
}

/** Checks a version's descriptor, and gives the files that it names. */
async function filesOfVersion(inspection: Inspection, version: KeptVersion, sparesUpTo: number): Promise<Expected[]> {
  const { storage } = inspection;
  const { date, commit, superseded } = version;
  const file = descriptorFileOf(version);
  if (file) {
    // A portion of the log does not say whether a later prune removed this version.
    const mayBePruned = superseded && !inspection.isFull;
    if (mayBePruned && (await storage.get(file.path)) === null && (await storage.get(spareOf(file.path))) === null)
      return [];
    const subject = {
      role: superseded ? 'superseded' : 'descriptor',
      path: file.path,
      date,
      portion: portionOfCommit(commit),
    } as const;
    await inspection.readBoth(subject, matching(file), commit <= sparesUpTo && !superseded);
  }
  const day = await unlessDamaged(readDescriptor(storage, version));
  if (day === null) return [];
  return superseded
    ? expecting({ date, commit, rows: 0 })('superseded', parquetFilesOf(day), [])
    : filesOfDay(day, version);
}

/** The files of the days whose descriptors are in other portions, but which are spread over all. */
async function spreadFiles(inspection: Inspection, store: Store, entries: readonly Entry[]): Promise<Expected[]> {
  const read = new Set(entries.map(({ commit }) => commit));
  const days = store.calendar.filter((day) => isSpread(changeCount(day)) && !read.has(day.commit));
  const files = await inParallel(days, async (ref) => {
    const day = await unlessDamaged(store.day(ref));
    return day ? filesOfDay(day, ref).filter(({ portion }) => inspection.covers(portion)) : [];
  });
  return files.flat();
}

/** A checkpoint is a cache, and a copy of a store has none, so one that is not there is no fault. */
async function filesOfCheckpoints(inspection: Inspection, store: Store): Promise<Expected[]> {
  const files = await inParallel(store.manifest.checkpoints, async ({ date, path }) => {
    const [{ on }, commit] = [store.around(date), commitOf(path)];
    const portion = portionOfCommit(commit);
    if (on === undefined || !(inspection.covers(portion) || isSpread(on.rows))) return [];
    if (inspection.covers(portion) && (await store.storage.get(path)) !== null)
      await inspection.read({ role: 'checkpoint', path, date, portion }, (bytes) => unseal(bytes) && bytes);
    const state = await unlessDamaged(readCheckpoint(store, on));
    return state ? expecting({ date, commit, rows: on.rows })('checkpoint', rowFilesOf(state), state.columns) : [];
  });
  return files.flat();
}

/** Checks every descriptor and volume, and every Parquet file that a descriptor, the manifest or a checkpoint names. */
export async function checkFiles(inspection: Inspection, checked: LogCheck, checker: FileChecker): Promise<void> {
  const { entries, sparesUpTo, store } = checked;
  if (store === null) return;
  const { state, calendar, manifest } = store;
  const versions = keptVersionsIn(entries, calendar);
  const ofDays = await inParallel(versions, (version) => filesOfVersion(inspection, version, sparesUpTo));
  const volumes = (manifest.catalogue ?? []).filter(({ path }) => inspection.covers(portionOfPath(path)));
  await inParallel(volumes, (volume) =>
    inspection.read({ role: 'catalogue', path: volume.path, portion: portionOfPath(volume.path) }, matching(volume)),
  );
  const expected = [
    ...ofDays.flat(),
    ...(await spreadFiles(inspection, store, entries)),
    // The live table's files come from many commits, so they are always spread.
    ...expecting({ commit: 0, rows: Infinity })('live', rowFilesOf(state), state?.columns ?? []),
    ...(await filesOfCheckpoints(inspection, store)),
  ].filter(({ portion }) => inspection.covers(portion));

  const messages = await checker(expected.map(({ file }) => file));
  const restored = new Set<string>();
  for (const [i, { file, ...subject }] of expected.entries()) {
    const message = messages[i];
    if (message === null || restored.has(file.path)) continue;
    // A file that was deleted, or damaged in a copied store, may live on in a public folder.
    const shown = `${subject.role === 'changes' ? dayFolder(subject.date ?? '') : LATEST}/${basename(file.path)}`;
    const isMisdescribed = (await unlessDamaged(readChecked(store.storage, file))) !== null;
    if (isMisdescribed) inspection.faults.push({ ...subject, message });
    else if (await inspection.restore({ ...subject, message }, matching(file), [shown])) restored.add(file.path);
  }
}
