import { fstatSync, statSync, type Stats } from 'node:fs';
import { BaliseError, sha256, systemCode, type Layout } from '#core';
import { readAt, withFile } from '#storage';

/** A plain file that tasks read by offset: the user's own, or a spool of it. */
export interface SourceFile {
  /** As the user knows it. */
  readonly name: string;
  readonly path: string;
  readonly size: number;
  /** Its size, time and inode when the run began. */
  readonly identity: string;
}

/** One file of a dump, as UTF-8. */
export interface Part extends SourceFile {
  readonly layout: Layout;
  /** False while UTF-8 is only the first guess. */
  readonly encodingKnown: boolean;
}

/** The identity of a spool that is still being added to. */
export const GROWING = 'growing';

function identityOf({ size, mtimeMs, ino }: Stats): string {
  return `${size}:${mtimeMs}:${ino}`;
}

export function sourceFile(name: string, path: string): SourceFile {
  const stats = statSync(path);
  return { name, path, size: stats.size, identity: identityOf(stats) };
}

export function sourceChanged({ name }: Pick<SourceFile, 'name'>): BaliseError {
  return new BaliseError(
    'SOURCE_CHANGED',
    `${name} changed while it was being read.`,
    'Let the download finish, or download under another name, then run this again.',
  );
}

/** Reads from the file, provided that it is still the one that the run began with. */
export function withSource<T>(file: SourceFile, use: (fd: number) => T): T {
  try {
    return withFile(file.path, (fd) => {
      const result = use(fd);
      if (file.identity !== GROWING && identityOf(fstatSync(fd)) !== file.identity) throw sourceChanged(file);
      return result;
    });
  } catch (error) {
    const gone = systemCode(error) === 'ENOENT' && statSync(file.path, { throwIfNoEntry: false }) === undefined;
    throw gone ? sourceChanged(file) : error;
  }
}

export function readStart(file: SourceFile, bytes: number): Buffer {
  return withSource(file, (fd) => readAt(fd, 0, Buffer.allocUnsafe(Math.min(bytes, file.size))));
}

export function checkUnchanged(file: SourceFile): void {
  readStart(file, 0);
}

export function brokenArchive({ name }: SourceFile, why: string): BaliseError {
  return new BaliseError('SOURCE_CUT', `${name} is cut short or damaged (${why}).`, 'Fetch the file again.');
}

/** The same only for the very same files, untouched. */
export function identityOfFiles(files: readonly SourceFile[]): string {
  return sha256(files.map(({ identity }) => identity).join()).slice(0, 32);
}
