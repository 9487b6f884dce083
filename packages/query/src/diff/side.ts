import { basename } from 'node:path';
import { readStore, rebuild } from '#capture';
import { addFindings, BaliseError, batchesOf, compareText, damaged, sameKey, sameNames, type Findings } from '#core';
import type { Job } from '#runtime';
import { bringInReach, fetchSources, sourceFile, type Fetched } from '#sources';
import { changeFilesOf, DIFF, LATEST, Store, viewOfDay, viewOfState, type DataFile, type View } from '#store';
import { checkedPaths } from '../output/checked-files.js';
import type { Output } from '../output/output-folder.js';
import { storeAround } from '../output/outside-stores.js';
import { survey, type Surveyed } from './task.js';

const FILES_PER_SURVEY = 64;

/** One of the two things that `diff` compares. */
export interface Side {
  readonly name: string;
  /** Set if it is a table that Balise wrote: already sorted, and comparable as it lies. */
  readonly own: View | null;
  readonly fetch: () => Promise<Fetched>;
}

/** Runs `work` on what a path or a URL names. What lies in a store's public folders is read through that store's log. */
export async function withSide<T extends Findings>(
  job: Job,
  name: string,
  work: (side: Side) => Promise<Output<T>>,
): Promise<Output<T>> {
  const inStore = name === '-' || /^https?:/i.test(name) ? null : await storeAround(name);
  if (inStore === null || ![LATEST, DIFF].includes(inStore.key.split('/')[0]))
    return work(await surveyed(job, name, await fetchSources(job, [name])));

  const [{ result, files }, damage] = await readStore(job, await Store.open(inStore.root), async (reader, store) => {
    const fetch = async (): Promise<Fetched> => {
      const paths = await checkedPaths(reader, await publicFiles(reader, store, inStore.key, name));
      const files = await bringInReach(
        job,
        paths.map((path) => sourceFile(name, path)),
      );
      return { name, files, identity: '', findings: [] };
    };
    if (inStore.key !== LATEST) return work(await surveyed(job, name, await fetch()));
    const { layers, ...shape } = await viewOfDay(store, store.dayAt());
    const located = <File extends DataFile>(file: File): File => ({ ...file, at: file.at ?? store.location });
    const own = { ...shape, layers: { ...layers, base: layers.base.map(located), steps: layers.steps.map(located) } };
    return work({ name, fetch, own });
  });
  return { result: addFindings(result, damage), files };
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
  // What stands in for a damaged file may be cut in other places.
  const bad = store.damage.paths.find((path) => basename(path) === file);
  if (bad !== undefined) throw damaged(store.damage.faultOf(bad));
  throw new BaliseError(
    'SOURCE_UNREADABLE',
    `${name} is not a table or a file of that store.`,
    'Name its bal_latest, or one day of its bal_diff.',
  );
}

async function surveyed(job: Job, name: string, fetched: Fetched): Promise<Side> {
  const { files: given } = fetched;
  const fetch = (): Promise<Fetched> => Promise.resolve(fetched);
  const standalone = given.filter(({ size, partition = {} }) => size > 0 && Object.keys(partition).length === 0);
  const files = (await job.map(survey, batchesOf(standalone, FILES_PER_SURVEY)))
    .flat()
    .filter((file) => file !== null)
    .sort((a, b) => compareText(a.first, b.first));
  const follows = (file: Surveyed, previous: Surveyed): boolean =>
    file.first > previous.last && sameNames(file.columns, previous.columns) && sameKey(file, previous);
  const isOneDump =
    files.length > 0 && files.length === given.length && files.slice(1).every((file, i) => follows(file, files[i]));
  if (!isOneDump) return { name, own: null, fetch };
  const { columns, settings } = files[files.length - 1];
  return { name, own: viewOfState({ columns, settings, files }), fetch };
}
