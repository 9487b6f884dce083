import { basename } from 'node:path';
import { rebuild } from '#capture';
import { BaliseError, batchesOf, compareText, inParallel, isUrl, sameKey, sameNames } from '#core';
import { readStore, type Job } from '#runtime';
import {
  bringInReach,
  fetchSources,
  objectsAt,
  onDisk,
  parquetFilesAt,
  sourceFile,
  type Fetched,
  type SourceFile,
} from '#sources';
import { changeFilesOf, DIFF, LATEST, Store, viewOfDay, viewOfState, type DataFile, type View } from '#store';
import { checkedPaths } from '../output/checked-files.js';
import { storeAround } from '../output/outside-stores.js';
import { survey, type Surveyed } from './task.js';

const FILES_PER_SURVEY = 64;

/** One of the two things that `diff` compares. */
export interface Side {
  readonly name: string;
  /** Set if it is a table that Balise wrote: already sorted, and comparable as it lies. */
  readonly own: View | null;
  /** Its Parquet files, on a disk. None if it is CSV, which `fetch` then gives. */
  readonly parquet: () => Promise<readonly string[]>;
  readonly fetch: () => Promise<Fetched>;
}

/** Runs `work` on what a path or a URL names. What lies in a store's public folders is read through that store's log. */
export async function withSide<T>(job: Job, name: string, work: (side: Side) => Promise<T>): Promise<T> {
  let fetched: Promise<Fetched> | undefined;
  const fetch = (): Promise<Fetched> => (fetched ??= fetchSources(job, [name]));
  const inStore = name === '-' || /^https?:/i.test(name) ? null : await storeAround(name);
  if (inStore === null || ![LATEST, DIFF].includes(inStore.key.split('/')[0]))
    return work({ name, fetch, ...(await surveyed(job, await parquetFilesOfSource(name))) });

  return readStore(job, await Store.open(inStore.root), async (reader, store) => {
    const parquet = async (): Promise<string[]> =>
      checkedPaths(reader, await publicFiles(reader, store, inStore.key, name));
    if (inStore.key !== LATEST)
      return work({ name, fetch, ...(await surveyed(job, (await parquet()).map(localFile))) });
    const { layers, ...shape } = await viewOfDay(store, store.dayAt());
    const located = <File extends DataFile>(file: File): File => ({ ...file, at: store.location });
    const own = { ...shape, layers: { ...layers, base: layers.base.map(located), steps: layers.steps.map(located) } };
    return work({ name, fetch, own, parquet });
  });
}

/** The stored files that a public folder, or a file in one, stands for. */
async function publicFiles(job: Job, store: Store, key: string, name: string): Promise<readonly DataFile[]> {
  const [, date, file] =
    /^(?:bal_latest|bal_diff\/day=([^/]+))(?:\/(.+))?$/.exec(key) ?? ([] as (string | undefined)[]);
  const day = date === undefined ? undefined : store.around(date).on;
  const files = key.startsWith(LATEST)
    ? await rebuild(job, await viewOfDay(store, store.dayAt()))
    : day && changeFilesOf(await store.day(day));
  const wanted = files?.filter(({ path }) => file === undefined || basename(path) === file) ?? [];
  if (wanted.length > 0) return wanted;
  throw new BaliseError(
    'SOURCE_UNREADABLE',
    `${name} is not a table or a file of that store.`,
    'Name its bal_latest, or one day of its bal_diff.',
  );
}

function localFile(path: string): SourceFile {
  return sourceFile(path, path);
}

async function parquetFilesOfSource(name: string): Promise<SourceFile[]> {
  if (!/^s3a?:\/\//i.test(name)) return parquetFilesAt(name).map(localFile);
  return (await objectsAt(name)).filter(({ path, under }) => /\.parquet$/i.test(path) && !/^[._]|\//.test(under));
}

async function surveyed(job: Job, given: readonly SourceFile[]): Promise<Pick<Side, 'own' | 'parquet'>> {
  const inReach = await bringInReach(job, given);
  const parquet = (): Promise<readonly string[]> =>
    inParallel(
      [...given.entries()],
      async ([i, file]) => (await onDisk(job, isUrl(file.path) ? inReach[i] : file)).path,
    );
  const files = (await job.map(survey, batchesOf(inReach, FILES_PER_SURVEY)))
    .flat()
    .filter((file) => file !== null)
    .sort((a, b) => compareText(a.first, b.first));
  const follows = (file: Surveyed, previous: Surveyed): boolean =>
    file.first > previous.last && sameNames(file.columns, previous.columns) && sameKey(file, previous);
  const isOneDump =
    files.length > 0 && files.length === given.length && files.slice(1).every((file, i) => follows(file, files[i]));
  if (!isOneDump) return { own: null, parquet };
  const { columns, settings } = files[files.length - 1];
  return { own: viewOfState({ columns, settings, files }), parquet };
}
