import { MAX_RECORD_BYTES } from '#core';
import { Job, ThreadExecutor } from '#runtime';
import type { Dump, Follower } from '#sources';
import type { HashIndex } from '#store';
import { cutChunks, scanChunks, type EarlyScan } from './plan.js';
import { planWork, type Tuning } from './tuning.js';

const CHUNK_BYTES = 16 << 20;
/** A task reads up to a record past its chunk, and must not take the end of what is written for the end of the file. */
const MARGIN_BYTES = 2 * MAX_RECORD_BYTES;

/**
 * Scans the first chunks of a gzipped dump while the rest is being inflated, as if it were to be compared with `index`.
 * `early` fills while `follow` runs. `scanDump` takes it only if it would have run the same tasks itself.
 */
export function headStart(
  job: Job,
  index: HashIndex | null,
  tuning: Tuning,
): { follow?: Follower<Dump>; early: readonly EarlyScan[] } {
  const early: EarlyScan[] = [];
  // Another machine may not see all that has been written to a file that is still open.
  if (index === null || !(job.runtime.executor instanceof ThreadExecutor)) return { early };
  const unreported = new Job(job.run, job.runtime, { signal: job.signal });
  const follow: Follower<Dump> = async (start, sizes) => {
    const plan = planWork(start, index, { ...tuning, chunkBytes: tuning.chunkBytes ?? CHUNK_BYTES });
    for await (const size of sizes) {
      const tasks = cutChunks({ ...start.parts[0], size }, plan, early.at(-1)?.task).filter(
        ({ to }) => to + MARGIN_BYTES <= size,
      );
      for (const [i, scanned] of (await scanChunks(unreported, tasks)).entries())
        early.push({ task: tasks[i], scanned });
    }
  };
  return { follow, early };
}
