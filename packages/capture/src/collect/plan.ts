import { append, formOf, type KeyRange, type Layout } from '#core';
import type { Job, SegmentRef } from '#runtime';
import type { RangeEdits, Spill } from '../patch/edit-source.js';
import type { ReducedDump } from '../reduce/plan.js';
import type { Chunk } from '../scan/plan.js';
import { placeOfText } from './find-text.js';
import { collect, type CollectTask } from './task.js';

/** Reads the candidates' records again, and gives them to patch as the edits of each range of keys. */
export async function collectCandidates(
  job: Job,
  ranges: readonly KeyRange[],
  chunks: readonly Chunk[],
  { buckets, allRowsAreCandidates }: ReducedDump,
  prefix: number,
): Promise<RangeEdits[]> {
  const boundaries = ranges.map(({ from }) => from);

  const segments = new Map<Chunk, SegmentRef[]>();
  for (const [i, { segments: own, chunks: sources }] of buckets.entries()) {
    for (const [nth, segment] of own.entries()) {
      // The last segment holds the zones that have left. They need no reading, so any chunk's task can pass them on.
      if (segment.end > segment.start) append(segments, sources.at(nth) ?? chunks[i % chunks.length], segment);
    }
  }
  const busy = chunks.filter((chunk) => segments.has(chunk));
  const tasks = busy.map((chunk): CollectTask => {
    const text = placeOfText(chunk);
    return { text, segments: segments.get(chunk) ?? [], boundaries, prefix, namesZones: !allRowsAreCandidates };
  });

  const inputs = ranges.map((): { layout: Layout; spills: Spill[] }[] => []);
  for (const [i, spills] of (await job.map(collect, tasks)).entries()) {
    const { layout } = busy[i].task.part;
    for (const spill of spills) {
      const last = inputs[spill.keyRange].at(-1);
      if (last && readAlike(last.layout, layout)) last.spills.push(spill);
      else inputs[spill.keyRange].push({ layout, spills: [spill] });
    }
  }
  const covers = allRowsAreCandidates ? 'everything' : 'zones';
  return ranges.map((range, i) => ({ range, edits: { inputs: inputs[i], covers, prefix } }));
}

/** Whether the records of two files can be parsed together. */
function readAlike(a: Layout, b: Layout): boolean {
  return (
    a === b || JSON.stringify([formOf(a), a.newline, a.ragged]) === JSON.stringify([formOf(b), b.newline, b.ragged])
  );
}
