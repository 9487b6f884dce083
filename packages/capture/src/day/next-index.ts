import { append, bucketOfZone, inParallel, spoilZones, zoneOf, type Key } from '#core';
import type { Job } from '#runtime';
import type { HashIndex } from '#store';
import type { DayOptions } from '../jobs.js';
import { nextPrefix } from '../scan/prefix.js';
import { planWork } from '../scan/tuning.js';
import { heavyZone, scanAndReduce, type FoundEdits } from './find-edits.js';

/** If today's keys came in an order that the prefix does not suit, the dump is hashed again. */
async function indexOfDump(job: Job, { dump, chunks, index }: FoundEdits, options: DayOptions): Promise<HashIndex> {
  const prefix = nextPrefix(
    index,
    chunks.map(({ scanned }) => scanned),
  );
  if (options.prefix !== undefined || prefix === index.prefix) return index;
  const plan = await planWork(job, dump, { ...index, prefix, buckets: [] }, options);
  const joined = await scanAndReduce(job, dump, { ...plan, keepsText: false }, options);
  return heavyZone(joined) ? { ...index, tooShort: prefix } : joined.index;
}

/**
 * The index for the next day. It describes the dump, not the table, so the zones of the keys that have a remark must be
 * compared again whatever their lines then are. If there are too many to list, all zones must.
 */
export async function nextIndex(
  job: Job,
  found: FoundEdits,
  remarkedKeys: readonly Key[] | null,
  options: DayOptions,
): Promise<HashIndex> {
  if (remarkedKeys === null) return { ...found.index, buckets: [] };
  const index = await indexOfDump(job, found, options);
  const zonesByBucket = new Map<number, Key[]>();
  for (const zone of new Set(remarkedKeys.map((key) => zoneOf(key, index.prefix))))
    append(zonesByBucket, bucketOfZone(zone, index.buckets.length), zone);
  const spoilt = await inParallel(
    [...index.buckets.entries()],
    async ([i, bucket]) => {
      const zones = zonesByBucket.get(i);
      if (zones === undefined) return bucket;
      const bytes = await job.files.readIndexBucket(bucket);
      return bytes && job.files.saveIndexBucket(spoilZones(bytes, zones));
    },
    4,
  );
  return { ...index, buckets: spoilt.every((bucket) => bucket !== null) ? spoilt : [] };
}
