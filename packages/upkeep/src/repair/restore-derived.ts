import { join } from 'node:path';
import { readDump, rebuildState, viewOfState, writeCsv } from '#capture';
import type { Job } from '#runtime';
import { prepare } from '#sources';
import { remove } from '#storage';
import {
  findIndex,
  isCheckpointDue,
  publishIndex,
  readIndexBucket,
  writeCheckpoint,
  type CalendarDay,
  type Store,
} from '#store';
import { checkpointsOf } from '../verify/check-files.js';

export function dropCheckpoint(store: Store, date: string): void {
  remove(join(store.layout.checkpoints, date));
}

/** Writes each checkpoint that is due and missing. */
export async function restoreCheckpoints(job: Job, store: Store): Promise<string[]> {
  const present = new Set(checkpointsOf(store).map(({ date }) => date));
  const restored: string[] = [];
  let since: CalendarDay[] = [];
  for (const day of store.calendar) {
    since = day.startsEra ? [day] : [...since, day];
    if (!present.has(day.date) && !isCheckpointDue(since)) continue;
    since = [];
    if (present.has(day.date)) continue;
    const state = await rebuildState(job, store, day);
    writeCheckpoint(store, day.date, state, job.run.dir);
    for (const { path } of state.files) remove(path);
    restored.push(`The checkpoint of ${day.date}.`);
  }
  return restored;
}

/**
 * The index holds hashes of records as they were written, and those are gone. So the table is written out as the
 * national export would write it, and scanned. A dump in another form still has one slow day.
 */
export async function restoreIndex(job: Job, store: Store): Promise<string[]> {
  const { layout, state } = store;
  if (state === null || findIndex(layout, state)?.buckets.every((bucket) => readIndexBucket(bucket) !== null) === true)
    return [];
  const { path } = await writeCsv(job, viewOfState(state));
  const dump = await prepare(job, [path], {
    ...state.settings,
    delimiter: ';',
    encoding: 'utf-8',
    spellings: state.columns,
    keyHint: '',
  });
  const read = await readDump(job, dump, state, null, { maxBadRows: '100%', allowShrink: true });
  if (read.state.digest !== state.digest) return [];
  publishIndex(layout, state, read.index, job.run.dir);
  return ['The index.'];
}
