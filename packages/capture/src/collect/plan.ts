import { planKeyRanges, type KeyRange } from '#core';
import type { Job } from '#runtime';
import type { Part } from '#sources';
import { RANGE_BYTES, weightOf, type State } from '#store';
import type { Bucket } from '../reduce/plan.js';
import type { Range } from '../scan/plan.js';
import { collect, type CollectTask, type Spill } from './task.js';

/** A range of keys, and what was collected for it from each part of the dump. */
export interface Collected {
  readonly range: KeyRange;
  readonly spills: ReadonlyMap<Part, readonly Spill[]>;
}

export async function collectCandidates(
  job: Job,
  base: State,
  ranges: readonly Range[],
  buckets: readonly Bucket[],
): Promise<Collected[]> {
  const keyRanges = planKeyRanges(
    [...base.files.map(weightOf), ...buckets.flatMap(({ samples }) => samples)],
    RANGE_BYTES,
  );
  const boundaries = keyRanges.map(({ from }) => from);

  const segments = new Map<Range, CollectTask['segments'][number][]>();
  for (const [i, { path, sizes, ranges: sources }] of buckets.entries()) {
    for (const [segment, size] of sizes.entries()) {
      // The last segment holds the zones that have left. They need no reading, so any range can carry them.
      if (size > 0) append(segments, sources.at(segment) ?? ranges[i % ranges.length], { path, segment });
    }
  }
  const tasks = ranges.flatMap((range): CollectTask[] => {
    const own = segments.get(range);
    return own
      ? [{ part: range.task.part, start: range.task.from, segments: own, boundaries, prefix: range.task.prefix }]
      : [];
  });

  const collected = keyRanges.map((range) => ({ range, spills: new Map<Part, Spill[]>() }));
  for (const [i, spills] of (await job.map(collect, tasks)).entries()) {
    for (const spill of spills) append(collected[spill.keyRange].spills, tasks[i].part, spill);
  }
  return collected;
}

function append<K, V>(lists: Map<K, V[]>, key: K, value: V): void {
  const list = lists.get(key);
  if (list) list.push(value);
  else lists.set(key, [value]);
}
