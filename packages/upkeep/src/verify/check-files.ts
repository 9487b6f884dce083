import { statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { REJECT_COLUMNS } from '#capture';
import { BaliseError, batchesOf, changeTableNames } from '#core';
import type { Job } from '#runtime';
import { listFolder } from '#storage';
import {
  hasContent,
  publicFilesOf,
  readCheckpoint,
  showsFiles,
  type DataFile,
  type DayRef,
  type Entry,
  type FileRef,
  type State,
  type Store,
} from '#store';
import { damageIn } from './check-log.js';
import { checkFiles, type ExpectedFile } from './task.js';

const FILES_PER_TASK = 128;

type Role =
  { readonly role: 'live' } | ({ readonly role: 'checkpoint' | 'changes' | 'rejects' | 'superseded' } & DayRef);
export type FileFault = Role & { readonly file: DataFile; readonly message: string };

export function checkpointsOf(store: Store): (DayRef & { state: State })[] {
  const dates = new Set(listFolder(store.layout.checkpoints));
  return store.calendar.flatMap((day) => {
    const state = dates.has(day.date) ? damageIn(() => readCheckpoint(store, day)) : null;
    return state === null || state instanceof BaliseError ? [] : { date: day.date, commit: day.commit, state };
  });
}

/** Checks the checksum and the footer of every file that the log, the manifest or a checkpoint names. */
export async function findFileFaults(job: Job, store: Store | null, entries: readonly Entry[]): Promise<FileFault[]> {
  const expected: (Role & { file: ExpectedFile })[] = [];
  const expect = (role: Role, files: readonly DataFile[], columns: readonly string[]): void => {
    for (const file of files) expected.push({ ...role, file: { ...file, columns } });
  };
  const dropped = new Set(entries.flatMap((entry) => entry.dropped.map(({ date, commit }) => `${date} ${commit}`)));
  for (const { commit, days } of entries) {
    for (const { date, columns, closing, changes, rejects } of days) {
      if (dropped.has(`${date} ${commit}`)) {
        expect({ role: 'superseded', date, commit }, [...closing, ...changes, ...rejects], []);
        continue;
      }
      expect({ role: 'changes', date, commit }, closing, changeTableNames([]));
      expect({ role: 'changes', date, commit }, changes, changeTableNames(columns));
      expect({ role: 'rejects', date, commit }, rejects, REJECT_COLUMNS);
    }
  }
  if (store?.state) expect({ role: 'live' }, store.state.files, store.state.columns);
  for (const { state, ...day } of store ? checkpointsOf(store) : [])
    expect({ role: 'checkpoint', ...day }, state.files, state.columns);

  const faults = (
    await job.map(
      checkFiles,
      batchesOf(
        expected.map(({ file }) => file),
        FILES_PER_TASK,
      ),
    )
  ).flat();
  return expected.flatMap((each, i) => (faults[i] === null ? [] : { ...each, message: faults[i] }));
}

/** A public file is normally a link to one that is checked anyway. In a copied store it is a file of its own. */
function isShown(folder: string, file: FileRef): boolean {
  const shown = join(folder, basename(file.path));
  const [a, b] = [shown, file.path].map((path) => statSync(path, { bigint: true, throwIfNoEntry: false })?.ino);
  return a === b || hasContent(shown, file);
}

/** The public folders that do not hold just what the log says, with what they should hold. */
export function findPublicFaults(
  store: Store,
  withLatest: boolean,
): { folder: string; files: readonly FileRef[] | null }[] {
  const { layout } = store;
  const names = new Set([
    ...store.calendar.map(({ date }) => `day=${date}`),
    ...listFolder(layout.diff).filter((name) => !name.startsWith('.')),
  ]);
  const folders = [...names].flatMap((name) => {
    const files = name.startsWith('day=') ? damageIn(() => publicFilesOf(store, name.slice(4))) : null;
    return files instanceof BaliseError ? [] : { folder: join(layout.diff, name), files, stray: files === null };
  });
  const latest = withLatest ? [{ folder: layout.latest, files: store.state?.files ?? null, stray: false }] : [];
  return [...folders, ...latest].filter(
    ({ folder, files, stray }) =>
      stray || !showsFiles(folder, files) || !(files ?? []).every((file) => isShown(folder, file)),
  );
}
