import { existsSync } from 'node:fs';
import { relative, resolve } from 'node:path';
import { inParallel, isUrl } from '#core';
import type { Job } from '#runtime';
import {
  bringInReach,
  dataFilesAmong,
  objectsAt,
  partitionOf,
  readStart,
  sourceFile,
  statSource,
  visibleIn,
  type SourceFile,
} from '#sources';
import { isParquet } from '#store';

export interface InputFile extends SourceFile {
  readonly isParquet: boolean;
}

/** As for a dump, except that a table in a second form is not taken for a copy of the first. */
function tablesAmong(names: readonly string[]): string[] {
  return [...dataFilesAmong(names), ...names.filter((name) => /\.(parquet|pq|ndjson|jsonl|zstd?)$/i.test(name))];
}

export function under(folder: string, ...names: readonly string[]): string {
  return [folder.replace(/\/+$/, ''), ...names].join('/');
}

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
): Promise<{ files: InputFile[]; skipped: string[] }> {
  const objects = isUrl(location) ? (await objectsAt(location)).filter((each) => !/(^|\/)[._]/.test(each.under)) : [];
  const paths = !isUrl(location) && existsSync(location) ? walk(location) : [];
  const names = [...objects.map((object) => object.under), ...paths.map((path) => relative(location, path))];
  // The name of the location itself is empty.
  const chosen = new Set(['', ...choose(names)]);
  const files: SourceFile[] = isUrl(location)
    ? await bringInReach(
        job,
        objects.filter((object) => chosen.has(object.under)),
      )
    : paths.filter((_, i) => chosen.has(names[i])).map((path) => sourceFile(path, resolve(path)));
  const partitions = names.filter((name) => chosen.has(name)).map((name) => partitionOf(name.split('/').slice(0, -1)));
  const placed = files.map((file, i) => ({ ...file, partition: partitions[i] }));
  return {
    files: await inParallel(placed, async (file) => ({ ...file, isParquet: isParquet(await readStart(file, 4)) })),
    skipped: names.filter((name) => !chosen.has(name)),
  };
}
