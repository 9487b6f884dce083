import { batchesOf, sameKey, type Settings } from '#core';
import type { Job } from '#runtime';
import { sameRows, type DataFile, type HashIndex, type State, type Store } from '#store';
import { addZones, listZones } from './task.js';

const FILES_PER_TASK = 64;

/**
 * An index holds the hashes of a dump. Where the table is no longer that dump's rows, because some were kept, carried or
 * changed since, the zones must be compared again. `changes` name those rows' keys.
 */
export async function withZonesToCompare(
  job: Job,
  index: HashIndex,
  key: readonly string[],
  changes: readonly DataFile[],
): Promise<HashIndex> {
  const { prefix, buckets } = index;
  const named = changes.filter(({ rows }) => rows > 0);
  if (named.length === 0 || buckets.length === 0) return index;
  const listed = await job.map(
    listZones,
    batchesOf(named, FILES_PER_TASK).map((files) => ({ files, key, prefix, buckets: buckets.length })),
  );
  const added = await job.map(
    addZones,
    buckets.map((bucket, i) => ({
      bucket,
      zones: listed.map((segments) => segments[i]).filter(({ start, end }) => end > start),
    })),
  );
  return { ...index, buckets: added.every((bucket) => bucket !== null) ? added : [] };
}

/** The store's index, if it holds for `table` under these settings: it was made with the same rule for repeated keys. */
export function indexFor({ state, manifest }: Store, table: State, { duplicates }: Settings): HashIndex | null {
  const holds = state !== null && sameRows(state, table) && sameKey(state, table) && table.files.length > 0;
  return holds && state.settings.duplicates === duplicates ? manifest.index : null;
}

/** The index for `earlier`, the table of the day before the last, once that last day is taken back. */
export async function indexBefore(job: Job, store: Store, earlier: State): Promise<HashIndex | null> {
  const { changes, further, startsEra, settings } = await store.day(store.dayAt());
  const { index } = store.manifest;
  if (index === null || startsEra || settings.duplicates !== earlier.settings.duplicates) return null;
  return withZonesToCompare(job, index, settings.key, [...changes, ...(further?.changes ?? [])]);
}
