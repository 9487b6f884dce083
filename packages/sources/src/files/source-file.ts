import { fstatSync, statSync, type Stats } from 'node:fs';
import { BaliseError, isUrl, sha256, systemCode } from '#core';
import { locationOf, openParent, S3Storage, withFile } from '#storage';

/** The columns that a file's folders give to all its rows, as `region=north/` does. */
export type Partition = Readonly<Record<string, string>>;

/** A file that tasks read: the user's own, or one in the scratch space. */
export interface SourceFile {
  /** As the user knows it. */
  readonly name: string;
  /** An absolute path, or the URL of an object in an S3 bucket. */
  readonly path: string;
  readonly size: number;
  /**
   * Its size, inode and times when the run began, or an object's tag. Null for a file that the run wrote, and
   * that nothing else touches.
   */
  readonly identity: string | null;
  readonly partition?: Partition;
}

/** What a file holds, once it is out of its archives. */
export interface Unpacked extends SourceFile {
  /** Its path in the zip that it came from. */
  readonly member?: string;
  /** Whether it is a workbook's sheet, which has been written out as CSV. */
  readonly isSheet?: boolean;
}

/** A file of UTF-8 text. */
export interface TextSource extends SourceFile {
  /** Whether it is still gzipped, and can only be read forwards. */
  readonly gzipped: boolean;
  /** The size of its text, which for a gzipped file is an estimate. */
  readonly textBytes: number;
  /** False while UTF-8 is only the first guess. */
  readonly encodingKnown: boolean;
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

/** Reads from a file on a disk, provided that it is still the one that the run began with. */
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

/** Without what a subtype adds, for a task's message. */
export function bareFile({ name, path, size, identity }: SourceFile): SourceFile {
  return { name, path, size, identity };
}

/** Refuses a file on a disk that is no longer the one that the run began with. An object is checked as it is read. */
export function checkUnchanged(file: SourceFile): void {
  if (file.identity !== null && !isUrl(file.path)) withSource(file, () => undefined);
}

/** An object in an S3 bucket. */
export interface RemoteFile extends SourceFile {
  /** Its path under the URL that was listed; empty if that URL is its own. */
  readonly under: string;
}

/** The object that a URL names, or else all those under it. */
export async function objectsAt(url: string): Promise<RemoteFile[]> {
  const { storage, key } = openParent(url);
  const found = await new S3Storage(storage.location).find(key);
  const exact = found.filter((object) => object.key === key);
  const folder = key === '' ? '' : `${key}/`;
  return (exact.length > 0 ? exact : found.filter((object) => object.key.startsWith(folder))).map((object) => {
    const path = locationOf(storage, object.key);
    const { size, tag } = object;
    return { name: path, path, size, identity: tag, under: object.key.slice(folder.length) };
  });
}

export function brokenArchive({ name }: SourceFile, why: string): BaliseError {
  return new BaliseError('SOURCE_CUT', `${name} is cut short or damaged (${why}).`, 'Fetch the file again.');
}

/** The same only for the very same files, untouched. */
export function identityOfFiles(files: readonly SourceFile[]): string {
  return sha256(files.map(({ identity }) => identity?.split(' ')[0]).join()).slice(0, 32);
}
