import { linkSync, mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { flush, ifPresent, listFolder, remove, uniqueName } from '#storage';
import { changeFilesOf, type FileRef } from '../log/format.js';
import { publishedCommit } from '../log/log.js';
import { seal } from '../log/sealed-json.js';
import type { Store } from '../read/store.js';

/**
 * Makes `folder` hold links to just these files. It is swapped whole and file names are never reused, so an outside
 * reader gets one day or an error, never a mix.
 */
export async function showFiles(folder: string, files: readonly FileRef[] | null, scratch: string): Promise<void> {
  const draft = join(scratch, uniqueName());
  const retired = `${draft}.old`;
  if (files !== null) {
    mkdirSync(draft);
    for (const { path } of files) linkSync(path, `${draft}/${basename(path)}`);
    await flush([draft]);
  }
  ifPresent(() => {
    renameSync(folder, retired);
  });
  if (files !== null) renameSync(draft, folder);
  remove(retired);
}

/** The files that a day's public folder should hold; null if the day is not stored. */
export function publicFilesOf(store: Store, date: string): FileRef[] | null {
  const day = store.around(date).on;
  return day ? changeFilesOf(store.day(day)) : null;
}

export function showsFiles(folder: string, files: readonly FileRef[] | null): boolean {
  const expected = (files ?? []).map(({ path }) => basename(path)).sort();
  return listFolder(folder).join('/') === expected.join('/');
}

/** Brings the public folders up to the last commit. Safe to interrupt and to repeat. */
export async function publish(store: Store, scratch: string): Promise<void> {
  const { layout } = store;
  const published = publishedCommit(layout);
  if (published === store.commit && showsFiles(layout.latest, store.state?.files ?? null)) return;
  const dates = new Set<string>();
  for (let commit = published + 1; commit <= store.commit; commit++) {
    const { days, dropped } = store.entry(commit);
    for (const { date } of [...days, ...dropped]) dates.add(date);
  }
  mkdirSync(layout.diff, { recursive: true });
  const folders = [...dates].map((date) => ({ folder: layout.dayFolder(date), files: publicFilesOf(store, date) }));
  for (const { folder, files } of [...folders, { folder: layout.latest, files: store.state?.files ?? null }]) {
    if (!showsFiles(folder, files)) await showFiles(folder, files, scratch);
  }
  await flush([layout.diff, layout.root]);
  const marker = join(scratch, uniqueName());
  writeFileSync(marker, seal(store.commit).body);
  renameSync(marker, layout.published);
}
