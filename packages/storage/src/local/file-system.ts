import { closeSync, linkSync, mkdirSync, openSync, readdirSync, readSync, rmdirSync, rmSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { dirname } from 'node:path';
import { inParallel, systemCode } from '#core';
import { isWithin } from './paths.js';

/** Null if the path does not exist; any other failure is thrown. */
export function ifPresent<T>(read: () => T): T | null {
  try {
    return read();
  } catch (error) {
    if (systemCode(error) === 'ENOENT') return null;
    throw error;
  }
}

/** Sorted; empty if there is no such folder. */
export function listFolder(path: string): string[] {
  return ifPresent(() => readdirSync(path).sort()) ?? [];
}

export function remove(path: string): void {
  // A cancelled task may still be writing there.
  rmSync(path, { recursive: true, force: true, maxRetries: 5 });
}

export function withFile<T>(path: string, use: (fd: number) => T, flags = 'r'): T {
  const fd = openSync(path, flags);
  try {
    return use(fd);
  } finally {
    closeSync(fd);
  }
}

/** Fills `into` from a position; the result is shorter only at the end of the file. */
export function readAt(fd: number, position: number, into: Buffer): Buffer {
  let filled = 0;
  for (let read = 1; filled < into.length && read > 0; filled += read) {
    read = readSync(fd, into, filled, into.length - filled, position + filled);
  }
  return into.subarray(0, filled);
}

/** Returns once these files and folders are on the disk. */
export async function flushPaths(paths: readonly string[]): Promise<void> {
  await inParallel(paths, async (path) => {
    const handle = await open(path, 'r');
    await handle.sync().finally(() => handle.close());
  });
}

/** Gives a file a second name. False on a file system that has no hard links, such as exFAT or many network mounts. */
export function tryLink(path: string, name: string): boolean {
  try {
    linkSync(path, name);
    return true;
  } catch (error) {
    if (['EPERM', 'ENOTSUP', 'EOPNOTSUPP', 'ENOSYS', 'EXDEV', 'EMLINK'].includes(systemCode(error) ?? '')) return false;
    throw error;
  }
}

/** Makes a folder and its parents. Returns what removes again those that it made and that stayed empty. */
export function makeFolder(path: string): () => void {
  const first = mkdirSync(path, { recursive: true });
  return () => {
    for (let folder = path; first !== undefined && isWithin(first, folder); folder = dirname(folder)) {
      if (listFolder(folder).length === 0) rmdirSync(folder);
    }
  };
}
