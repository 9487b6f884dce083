import { hash, randomBytes } from 'node:crypto';
import {
  closeSync,
  existsSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  readSync,
  realpathSync,
  rmdirSync,
  rmSync,
  statSync,
} from 'node:fs';
import { open } from 'node:fs/promises';
import { basename, dirname, isAbsolute, join, relative, sep } from 'node:path';
import { BaliseError, systemCode } from '#core';

export function sha256(bytes: Uint8Array | string): string {
  return hash('sha256', bytes, 'hex');
}

/** A name that no other attempt, run or file has had. */
export function uniqueName(): string {
  return randomBytes(8).toString('hex');
}

export function damaged(what: string): BaliseError {
  return new BaliseError('STORE_DAMAGED', what, 'Run `balise verify` to see the extent, then `balise repair`.');
}

/** Null if the path does not exist; any other failure is thrown. */
export function ifPresent<T>(read: () => T): T | null {
  try {
    return read();
  } catch (error) {
    if (systemCode(error) === 'ENOENT') return null;
    throw error;
  }
}

export function readIfPresent(path: string): Buffer | null {
  return ifPresent(() => readFileSync(path));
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

/** Whether `path` is `folder` or lies under it. Links are not followed. */
export function isWithin(folder: string, path: string): boolean {
  const route = relative(folder, path);
  return route !== '..' && !route.startsWith(`..${sep}`) && !isAbsolute(route);
}

const FLUSHES_AT_ONCE = 16;

/** Returns once these files and folders are on the disk. */
export async function flush(paths: readonly string[]): Promise<void> {
  for (let i = 0; i < paths.length; i += FLUSHES_AT_ONCE) {
    await Promise.all(
      paths.slice(i, i + FLUSHES_AT_ONCE).map(async (path) => {
        const handle = await open(path, 'r');
        await handle.sync().finally(() => handle.close());
      }),
    );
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

/** Where a path really leads, even if its end does not exist yet. */
export function realPath(path: string): string {
  try {
    return realpathSync.native(path);
  } catch (error) {
    if (systemCode(error) !== 'ENOENT' && systemCode(error) !== 'ENOTDIR') throw error;
    return join(realPath(dirname(path)), basename(path));
  }
}

/** Whether a folder could be there: neither it nor any of its parents is a file. */
export function canBeFolder(path: string): boolean {
  return existsSync(path) ? statSync(path).isDirectory() : canBeFolder(dirname(path));
}
