import { renameSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { BaliseError } from '#core';
import { withJobIn, type Control, type Job } from '#runtime';
import { canBeFolder, isWithin, listFolder, makeFolder, realPath, remove } from '#storage';
import { makeScratch, StoreLayout } from '#store';

/** A marker says which kind a folder holds. It is empty and hidden, so that Parquet readers pass over it. */
export type OutputKind = 'dump' | 'changes';
const markerOf = (kind: OutputKind): string => `.balise.${kind}`;
const SCRATCH_PREFIX = '.balise-';
const OUTPUT_NAME = /^(part-\d+\.parquet|dump\.csv)$/;

function refuse(folder: string, why: string): BaliseError {
  return new BaliseError('OUTPUT_REFUSED', `Cannot write to ${folder}: ${why}.`, 'Choose a new or empty folder.');
}

export function checkOutsideStores(path: string): void {
  for (let parent = dirname(path); ; parent = dirname(parent)) {
    const layout = new StoreLayout(parent);
    const isStore = statSync(layout.published, { throwIfNoEntry: false }) !== undefined;
    if (isStore && layout.ownFolders.some((own) => isWithin(own, path))) throw refuse(path, 'that is part of a store');
    if (parent === dirname(parent)) return;
  }
}

/** The files of an earlier output, which may be replaced. Refuses a folder that holds anything else. */
function earlierOutput(folder: string, marker: string): string[] {
  if (!canBeFolder(folder)) throw refuse(folder, 'it is a file, or lies under one');
  checkOutsideStores(folder);
  const names = listFolder(folder);
  const ours = (name: string): boolean =>
    name === marker || name.startsWith(SCRATCH_PREFIX) || (names.includes(marker) && OUTPUT_NAME.test(name));
  const foreign = names.findLast((name) => !ours(name));
  if (foreign !== undefined)
    throw refuse(folder, `it holds ${foreign}, which is not an earlier output of this command`);
  return names.filter((name) => name !== marker).map((name) => join(folder, name));
}

/** Names for Parquet files that sort as the files do. */
export function numberedParts(files: readonly { readonly path: string }[]): Record<string, string> {
  return Object.fromEntries(files.map(({ path }, i) => [`part-${String(i).padStart(5, '0')}.parquet`, path]));
}

/**
 * Runs `work` with a scratch folder inside the output folder. The files that it names replace an earlier output only
 * once they are all written.
 */
export async function withOutput<T>(
  output: string,
  kind: OutputKind,
  control: Control,
  work: (job: Job) => Promise<{ result: T; files: Record<string, string> }>,
): Promise<T> {
  const folder = realPath(resolve(output));
  const earlier = earlierOutput(folder, markerOf(kind));
  const removeIfUnused = makeFolder(folder);
  const scratch = makeScratch(folder, SCRATCH_PREFIX);
  try {
    const { result, files } = await withJobIn(scratch, control, work);
    writeFileSync(join(folder, markerOf(kind)), '');
    earlier.forEach(remove);
    for (const [name, path] of Object.entries(files)) renameSync(path, join(folder, name));
    return result;
  } finally {
    remove(scratch.dir);
    removeIfUnused();
  }
}
