import type { Job } from '#runtime';
import type { RangeEdits } from '../patch/edit-source.js';
import type { Chunk } from '../scan/plan.js';
import { keep } from './task.js';

/** Tells each range of edits which keys the dump's unreadable lines may hold, so that their stored rows are not deleted. */
export async function keepUnreadKeys(
  job: Job,
  chunks: readonly Chunk[],
  ranges: readonly RangeEdits[],
): Promise<readonly RangeEdits[]> {
  const boundaries = ranges.map(({ range }) => range.from);
  const tasks = chunks.flatMap(({ task: { part }, scanned }) =>
    scanned.rejects.files.map((rejects) => ({
      rejects,
      layout: part.layout,
      partition: part.rows?.partition,
      boundaries,
    })),
  );
  if (tasks.length === 0) return ranges;
  const found = await job.map(keep, tasks);
  return ranges.map(({ range, edits }, i) => ({
    range,
    edits: { ...edits, unread: found.map((segments) => segments[i]).filter(({ start, end }) => end > start) },
  }));
}
