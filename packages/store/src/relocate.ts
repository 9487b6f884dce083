import { join, relative } from 'node:path';
import type { Day, Entry, FileRef, State } from './log/format.js';

/** Gives a file's new path. */
export type Move = (path: string) => string;

/** Paths are written relative to a folder, so that a store that is copied or moved still opens. */
export function toDisk(folder: string): Move {
  return (path) => (path.startsWith(`${folder}/`) ? path.slice(folder.length + 1) : relative(folder, path));
}

export function fromDisk(folder: string): Move {
  return (path) => join(folder, path);
}

function moveFile<T extends FileRef>(file: T, move: Move): T {
  return { ...file, path: move(file.path) };
}

export function moveState(state: State, move: Move): State {
  return { ...state, files: state.files.map((file) => moveFile(file, move)) };
}

export function moveDay(day: Day, move: Move): Day {
  return {
    ...day,
    closing: day.closing.map((file) => moveFile(file, move)),
    changes: day.changes.map((file) => moveFile(file, move)),
    rejects: day.rejects.map((file) => moveFile(file, move)),
  };
}

export function moveEntry(entry: Entry, move: Move): Entry {
  return { ...entry, days: entry.days.map((day) => moveDay(day, move)), manifest: moveFile(entry.manifest, move) };
}
