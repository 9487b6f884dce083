import { append, batchesOf, sum, Tally, type GroupPath, type Loss } from '#core';
import type { Job } from '#runtime';
import type { DataFile, State } from '#store';
import { findTraces, sampleDeleted, type DeletedRows } from './task.js';

// A lower group that vanishes from a dump has either merged into another, which then has its rows under new keys, or is
// missing by mistake. A sample of its rows is looked for in the whole table, since the other may have had them for days.

const FILES_PER_TASK = 64;
/** The more groups vanish at once, the fewer rows of each are looked for, so that tasks stay small. */
const SAMPLE_ROWS = { inAll: 20_000, mostPerGroup: 200, leastPerGroup: 3 };

export interface Outage {
  readonly group: GroupPath;
  readonly name: string | null;
}

/** How many rows of a sample turn up. One row of the table can stand for only one of them. */
function countFound(sample: DeletedRows['sample'], rowsByTrace: Map<string, number>): number {
  let found = 0;
  for (const traces of sample) {
    const left = traces.filter((trace) => (rowsByTrace.get(trace) ?? 0) > 0);
    for (const trace of left) rowsByTrace.set(trace, (rowsByTrace.get(trace) ?? 0) - 1);
    if (left.length > 0) found++;
  }
  return found;
}

/**
 * Those of the vanished groups most of whose rows turn up nowhere else, by key, identity or position. `state` and
 * `changes` are the day as it was dumped.
 */
export async function findOutages(
  job: Job,
  vanished: readonly Loss[],
  { state, changes }: { readonly state: State; readonly changes: readonly DataFile[] },
): Promise<Outage[]> {
  if (vanished.length === 0) return [];
  const { settings, columns } = state;
  const { inAll, mostPerGroup, leastPerGroup } = SAMPLE_ROWS;
  const rowsPerGroup = Math.min(mostPerGroup, Math.max(leastPerGroup, Math.floor(inAll / vanished.length)));
  const groups = vanished.map(({ path }) => path);
  const sampled = await job.map(
    sampleDeleted,
    batchesOf(changes, FILES_PER_TASK).map((files) => ({ settings, columns, files, groups, rowsPerGroup })),
  );
  const partsByGroup = new Map<GroupPath, DeletedRows[]>();
  for (const part of sampled.flat()) append(partsByGroup, part.group, part);

  const candidates = vanished.flatMap(({ path, had }) => {
    const parts = partsByGroup.get(path) ?? [];
    // The rows that are not deleted have moved to another group under the same key.
    if (2 * sum(parts, ({ count }) => count) <= had) return [];
    return { group: path, name: parts[0].name, sample: parts.flatMap(({ sample }) => sample).slice(0, rowsPerGroup) };
  });
  const traces = candidates.flatMap(({ sample }) => sample.flat());
  const tasks = traces.length === 0 ? [] : batchesOf(state.files, FILES_PER_TASK);
  const found = await job.map(
    findTraces,
    tasks.map((files) => ({ settings, files, traces })),
  );
  const rowsByTrace = new Map(Tally.sum(found));
  return candidates
    .filter(({ sample }) => 2 * countFound(sample, rowsByTrace) < sample.length)
    .map(({ group, name }) => ({ group, name }));
}
