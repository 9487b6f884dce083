import { existsSync } from 'node:fs';
import { extname, relative, resolve } from 'node:path';
import { isUrl } from '#core';
import type { Job } from '#runtime';
import {
  bringInReach,
  dataFilesAmong,
  FORMATS,
  isNamedLikeData,
  objectsAt,
  partitionsOf,
  sourceFile,
  statSource,
  visibleIn,
  type RemoteFile,
  type SourceFile,
} from '#sources';

/** A dump passes over a file with one of these endings when a CSV file has the same stem. */
const SECOND_FORMS = [...FORMATS.flatMap(({ extensions }) => extensions), '.zst', '.zstd'];

/** As for a dump, except that a table in a second form is not taken for a copy of the first. */
function tablesAmong(names: readonly string[]): string[] {
  return [...dataFilesAmong(names), ...names.filter((name) => SECOND_FORMS.includes(extname(name).toLowerCase()))];
}

/** A file's name without the endings of formats and of compressions. */
export function tableNameOf(name: string): string {
  const ending = extname(name);
  return ending !== '' && isNamedLikeData(name) ? tableNameOf(name.slice(0, -ending.length)) : name;
}

export function under(folder: string, ...names: readonly string[]): string {
  return [folder.replace(/\/+$/, ''), ...names].join('/');
}

/** Unlike a dump, a table is read with all its subfolders, and links are followed. */
function walk(path: string): string[] {
  return statSource(path).isDirectory() ? visibleIn(path).flatMap(walk) : [path];
}

/**
 * A file, or those under a folder or an `s3://` prefix that `choose` takes by their names, on the disk. `skipped` names
 * the others. A file's `partition` is that of its folders below the location.
 */
export async function tablesAt(
  job: Job,
  location: string,
  choose: (names: readonly string[]) => readonly string[] = tablesAmong,
): Promise<{ files: SourceFile[]; skipped: string[] }> {
  const paths = !isUrl(location) && existsSync(location) ? walk(location) : [];
  const found: RemoteFile[] = isUrl(location)
    ? (await objectsAt(location)).filter((object) => !/(^|\/)[._]/.test(object.under))
    : paths.map((path) => ({ ...sourceFile(path, resolve(path)), under: relative(location, path) }));
  const names = found.map((file) => file.under);
  // The name of the location itself is empty.
  const chosen = new Set(['', ...choose(names)]);
  const partitions = partitionsOf(
    [],
    names.filter((name) => chosen.has(name)),
  );
  const files = await bringInReach(
    job,
    found.filter((file) => chosen.has(file.under)),
  );
  return {
    files: files.map((file, i) => ({ ...file, partition: partitions[i] })),
    skipped: names.filter((name) => !chosen.has(name)),
  };
}
