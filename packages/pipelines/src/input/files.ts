import { existsSync } from 'node:fs';
import { relative, resolve } from 'node:path';
import { BaliseError, inParallel, isUrl } from '#core';
import type { Job } from '#runtime';
import {
  bringInReach,
  objectsAt,
  readStart,
  sourceFile,
  statSource,
  visibleIn,
  type RemoteFile,
  type SourceFile,
} from '#sources';
import { isParquet } from '#store';

export interface InputFile extends SourceFile {
  readonly isParquet: boolean;
}

const TABLE_NAME = /(^|\/)[^./]*$|\.(csv|tsv|txt|gz|zip|parquet)$/i;

export function under(folder: string, ...names: readonly string[]): string {
  return [folder.replace(/\/+$/, ''), ...names].join('/');
}

function walk(path: string): string[] {
  return statSource(path).isDirectory() ? visibleIn(path).flatMap(walk) : [path];
}

/** A file, or every file under a folder or an `s3://` prefix that `wanted` takes, on the disk. None if nothing is there. */
export async function filesAt(
  job: Job,
  location: string,
  wanted = (name: string): boolean => TABLE_NAME.test(name),
): Promise<InputFile[]> {
  const files: SourceFile[] = [];
  if (isUrl(location)) {
    const isWanted = ({ under: name }: RemoteFile): boolean =>
      name === '' || (wanted(name) && !/(^|\/)[._]/.test(name));
    files.push(...(await bringInReach(job, (await objectsAt(location)).filter(isWanted))));
  } else if (existsSync(location)) {
    files.push(
      ...walk(location)
        .filter((path) => path === location || wanted(relative(location, path)))
        .map((path) => sourceFile(path, resolve(path))),
    );
  }
  return inParallel(files, async (file) => ({ ...file, isParquet: isParquet(await readStart(file, 4)) }));
}

export function noInput(what: string, location: string): BaliseError {
  return new BaliseError(
    'SOURCE_UNREADABLE',
    `There is no file of ${what} at ${location}.`,
    'Check the path. Nothing was written.',
  );
}

export function lackingColumns(file: string, names: readonly string[]): BaliseError {
  return new BaliseError(
    'BAD_HEADER',
    `${file} lacks the columns ${names.join(', ')}.`,
    'Check that it is the right file. Nothing was written.',
  );
}
