import { lowerBound, planKeyRanges, sameShape, sum, zoneOf, type Key, type KeyRange, type Shape } from '#core';
import type { Job } from '#runtime';
import { weightOf, type DataFile, type State } from '#store';
import type { ReducedDump } from '../reduce/plan.js';

/** The files that hold keys of these zones, or would take them. */
function filesOfZones(files: readonly DataFile[], zones: readonly Key[], prefix: number): DataFile[] {
  const touched = new Set<DataFile>();
  for (const zone of files.length === 0 ? [] : zones) {
    // A zone may start in the file before the first that starts in it.
    let at = Math.max(0, lowerBound(files.length, (i) => files[i].first, zone) - 1);
    do touched.add(files[at++]);
    while (at < files.length && zoneOf(files[at].first, prefix) === zone);
  }
  return [...touched];
}

/**
 * Cuts the keys into patch's tasks, each with about as much to read. A file that no changed zone touches counts for nothing.
 * Each task writes files of changes for pack to join, so on an ordinary day a task for every few files would cost more than
 * rewriting those files does.
 */
export function planRanges(
  job: Job,
  base: State,
  shape: Shape,
  { buckets, allRowsAreCandidates }: ReducedDump,
  prefix: number,
): KeyRange[] {
  const readsAll = allRowsAreCandidates || !sameShape(base, shape) || buckets.some(({ zones }) => zones === null);
  const changedZones = buckets.flatMap(({ zones }) => zones ?? []);
  const files = readsAll ? base.files : filesOfZones(base.files, changedZones, prefix);
  const weights = [...files.map(weightOf), ...buckets.flatMap(({ samples }) => samples)];
  const most = job.run.sizes.rangeBytes;
  const total = sum(weights, ({ bytes }) => bytes);
  return planKeyRanges(weights, job.shareOf(total, { least: most / 4, most, rounds: 4 }));
}
