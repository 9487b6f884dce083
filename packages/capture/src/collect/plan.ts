import { append, planKeyRanges } from '#core';
import type { Job, SegmentRef } from '#runtime';
import type { Part } from '#sources';
import { weightOf, type State } from '#store';
import type { RangeEdits, Spill } from '../patch/edit-source.js';
import type { ReducedDump } from '../reduce/plan.js';
import type { Chunk } from '../scan/plan.js';
import { collect, type CollectTask } from './task.js';

/** Reads the candidates' records again, and gives them to patch as the edits of each range of keys. */
export async function collectCandidates(
  job: Job,
  base: State,
  chunks: readonly Chunk[],
  { buckets, allRowsAreCandidates }: ReducedDump,
  prefix: number,
): Promise<RangeEdits[]> {
  const weights = [...base.files.map(weightOf), ...buckets.flatMap(({ samples }) => samples)];
  const ranges = planKeyRanges(weights, job.run.sizes.rangeBytes);
  const boundaries = ranges.map(({ from }) => from);

  const segments = new Map<Chunk, SegmentRef[]>();
  for (const [i, { path, sizes, chunks: sources }] of buckets.entries()) {
    for (const [segment, size] of sizes.entries()) {
      // The last segment holds the zones that have left. They need no reading, so any chunk's task can pass them on.
      if (size > 0) append(segments, sources.at(segment) ?? chunks[i % chunks.length], { path, segment });
    }
  }
  const tasks = chunks.flatMap((chunk): CollectTask[] => {
    const own = segments.get(chunk);
    return own ? [{ part: chunk.task.part, start: chunk.task.from, segments: own, boundaries, prefix }] : [];
  });

  const spillsByRange = ranges.map(() => new Map<Part, Spill[]>());
  for (const [i, spills] of (await job.map(collect, tasks)).entries()) {
    for (const spill of spills) append(spillsByRange[spill.keyRange], tasks[i].part, spill);
  }
  const covers = allRowsAreCandidates ? 'everything' : 'zones';
  return ranges.map((range, i) => {
    const inputs = [...spillsByRange[i]].map(([{ layout }, spills]) => ({ layout, spills }));
    return { range, edits: { inputs, covers, prefix } };
  });
}
