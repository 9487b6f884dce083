import { fstatSync, statSync, type Stats } from 'node:fs';
import { BaliseError, sha256, systemCode, type Layout } from '#core';
import { readAt, withFile, type ByteRange } from '#storage';

/** A file that tasks read: the user's own, or one in the scratch space. */
export interface SourceFile {
  /** As the user knows it. */
  readonly name: string;
  readonly path: string;
  readonly size: number;
  /** Its size, inode and times when the run began. Null for a file that the run wrote, and that nothing else touches. */
  readonly identity: string | null;
}

/** A file of UTF-8 text. */
export interface TextSource extends SourceFile {
  /** Whether it is still gzipped, and can only be read from its start. */
  readonly gzipped: boolean;
  /** The size of its text, which for a gzipped file is an estimate. */
  readonly textBytes: number;
  /** False while UTF-8 is only the first guess. */
  readonly encodingKnown: boolean;
}

/** One file of a dump. */
export interface Part extends TextSource {
  readonly layout: Layout;
}

/** The last time is the inode's own, which a program that rewrites the file cannot set back. */
function identityOfStats({ size, mtimeMs, ino, ctimeMs }: Stats): string {
  return `${size}:${mtimeMs}:${ino} ${ctimeMs}`;
}

export function sourceFile(name: string, path: string): SourceFile {
  const stats = statSync(path);
  return { name, path, size: stats.size, identity: identityOfStats(stats) };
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
      if (file.identity !== null && identityOfStats(fstatSync(fd)) !== file.identity) throw sourceChanged(file);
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

/** Fills `into` from a position, and gives the number of bytes: fewer only at the end of the file. */
export function readInto(file: SourceFile, position: number, into: Buffer): Promise<number> {
  return Promise.resolve(withSource(file, (fd) => readAt(fd, position, into).length));
}

export function readRanges(file: SourceFile, ranges: readonly ByteRange[]): Promise<Buffer[]> {
  return Promise.resolve(
    withSource(file, (fd) => ranges.map(({ start, end }) => readAt(fd, start, Buffer.allocUnsafeSlow(end - start)))),
  );
}

export function checkUnchanged(file: SourceFile): void {
  readStart(file, 0);
}

export function brokenArchive({ name }: SourceFile, why: string): BaliseError {
  return new BaliseError('SOURCE_CUT', `${name} is cut short or damaged (${why}).`, 'Fetch the file again.');
}

/** The same only for the very same files, untouched. */
export function identityOfFiles(files: readonly SourceFile[]): string {
  return sha256(files.map(({ identity }) => identity?.split(' ')[0]).join()).slice(0, 32);
}
