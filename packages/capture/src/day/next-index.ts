import type { Job } from '#runtime';
import type { HashIndex } from '#store';
import type { DayOptions } from '../jobs.js';
import { nextPrefix } from '../scan/prefix.js';
import { planWork } from '../scan/tuning.js';
import { heavyZone, scanAndReduce, type FoundEdits } from './find-edits.js';

/** If today's keys came in an order that the prefix does not suit, the dump is hashed again. */
export async function indexOfDump(
  job: Job,
  { dump, chunks, index }: FoundEdits,
  options: DayOptions,
): Promise<HashIndex> {
  const prefix = nextPrefix(
    index,
    chunks.map(({ scanned }) => scanned),
  );
  if (options.prefix !== undefined || prefix === index.prefix) return index;
  const plan = await planWork(job, dump, { ...index, prefix, buckets: [] }, options);
  const joined = await scanAndReduce(job, dump, { ...plan, keepsText: false }, options);
  return heavyZone(joined) ? { ...index, tooShort: prefix } : joined.index;
}
