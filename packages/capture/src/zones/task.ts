import { ChangeTable, inParallel, keyAt, mergeZones, uniqueName, zoneOf, zonesByBucket, type Key } from '#core';
import { readSegment, writeSegments, type SegmentRef, type Stage } from '#runtime';
import { readTable, type DataFile, type HashIndex, type IndexBucket } from '#store';

export interface ListZonesTask extends Pick<HashIndex, 'prefix'> {
  /** Files of changes. */
  readonly files: readonly DataFile[];
  readonly key: readonly string[];
  readonly buckets: number;
}

/** Lists the zones of the keys that some changes name. Gives a segment for each bucket of the index. */
export const listZones: Stage<ListZonesTask, SegmentRef[]> = {
  name: 'list-zones',
  module: '#capture/stages',
  async run({ files: changes, key, prefix, buckets }, { files }) {
    const zones = new Set<Key>();
    for (const file of changes) {
      const { rows } = new ChangeTable(await readTable(files.store, file));
      const columns = rows.select(key);
      for (let row = 0; row < rows.length; row++) zones.add(zoneOf(keyAt(columns, row), prefix));
    }
    return writeSegments(files.scratch, `zones-${uniqueName()}`, zonesByBucket(zones, buckets));
  },
};

/** Adds zones to those of a bucket that are to be compared again. Null if the earlier ones are damaged. */
export const addZones: Stage<
  { readonly bucket: IndexBucket; readonly zones: readonly SegmentRef[] },
  IndexBucket | null
> = {
  name: 'add-zones',
  module: '#capture/stages',
  async run({ bucket, zones }, { files }) {
    if (zones.length === 0) return bucket;
    const earlier = bucket.again ? await files.readIndexBucket(bucket.again) : Buffer.alloc(0);
    const added = await inParallel(zones, (segment) => readSegment(files.scratch, segment));
    return earlier && { ...bucket, again: await files.saveIndexBucket(mergeZones([earlier, ...added])) };
  },
};
