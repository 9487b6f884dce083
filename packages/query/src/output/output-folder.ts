import { inParallel, isUrl } from '#core';
import { makeScratch, withJob, withJobIn, type Control, type Job } from '#runtime';
import {
  abortUploads,
  canBeFolder,
  DRAFT_PREFIX,
  makeFolder,
  moveObject,
  openStorage,
  remove,
  type Storage,
} from '#storage';
import { checkOutsideStores, outputRefused, realLocation } from './outside-stores.js';

/** A marker says which kind a folder holds. It is empty and hidden, so that Parquet readers pass over it. */
export type OutputKind = 'dump' | 'changes';
const SCRATCH_PREFIX = '.balise-';
const OUTPUT_NAME = /^(part-\d+\.parquet|dump\.(csv|ndjson|xlsx|parquet|gpkg|geojson))$/;

/** What a job has made for an output folder: for each name there, a key in the job's scratch space. */
export interface Output<T> {
  readonly result: T;
  readonly files: Readonly<Record<string, string>>;
}

/** The files of an earlier output, which may be replaced. Refuses a folder that holds anything else. */
async function earlierOutput(folder: Storage, marker: string): Promise<string[]> {
  const { location, disk } = folder;
  if (disk && !canBeFolder(location)) throw outputRefused(location, 'it is a file, or lies under one');
  await checkOutsideStores(location);
  const names = disk?.namesIn('') ?? (await folder.list('')).map(({ key }) => key);
  const ours = (name: string): boolean =>
    name === marker ||
    name.startsWith(SCRATCH_PREFIX) ||
    name.startsWith(DRAFT_PREFIX) ||
    (names.includes(marker) && OUTPUT_NAME.test(name));
  const foreign = names.findLast((name) => !ours(name));
  if (foreign !== undefined)
    throw outputRefused(location, `it holds ${foreign}, which is not an earlier output of this command`);
  return names.filter((name) => name !== marker);
}

/** Names for Parquet files that sort as the files do. */
export function numberedParts(files: readonly { readonly path: string }[]): Record<string, string> {
  return Object.fromEntries(files.map(({ path }, i) => [`part-${String(i).padStart(5, '0')}.parquet`, path]));
}

/** Runs a job that fills a folder, on a disk or in a bucket. Its files replace an earlier output only once they are all written. */
export async function withOutput<T>(
  output: string,
  kind: OutputKind,
  control: Control,
  work: (job: Job) => Promise<Output<T>>,
): Promise<T> {
  const [folder, marker] = [openStorage(realLocation(output)), `.balise.${kind}`];
  const { disk } = folder;
  const earlier = await earlierOutput(folder, marker);
  const fill = async (job: Job): Promise<T> => {
    const { result, files } = await work(job);
    await folder.put(marker, new Uint8Array());
    if (disk) earlier.forEach((name) => disk.remove(name));
    else await Promise.all([folder.delete(earlier), abortUploads(folder, '')]);
    await inParallel(Object.entries(files), ([name, key]) => moveObject(job.files.scratch, key, folder, name));
    return result;
  };
  if (disk === null) return withJob(control, fill);

  const removeIfUnused = makeFolder(folder.location);
  // Workers that share only an S3 bucket cannot see the folder.
  if (isUrl(control.runtime?.scratchRoot ?? '')) return withJob(control, fill).finally(removeIfUnused);
  // With the scratch space inside the folder, its files only need renaming.
  const scratch = makeScratch(folder.location, SCRATCH_PREFIX);
  try {
    return await withJobIn(scratch, control, fill);
  } finally {
    remove(scratch.dir);
    removeIfUnused();
  }
}
