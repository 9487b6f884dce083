import { batchesOf, sum, type ChangeCounts } from '#core';
import type { Job } from '#runtime';
import { checkUnbroken, type DayRef, type Store } from '#store';
import { countSelected, type CountSelectedTask } from './task.js';

const FILES_PER_TASK = 8;

/** All the changes stored up to a day, as the log counts them. */
export function changesUpTo({ calendar }: Store, { date }: DayRef): ChangeCounts {
  const days = calendar.filter((day) => day.date <= date);
  return {
    inserts: sum(days, (day) => day.inserts),
    updates: sum(days, (day) => day.updates),
    deletes: sum(days, (day) => day.deletes),
  };
}

/**
 * The same for a selection, which has `keys` keys on that day. Every insert is a key that is still there or was deleted
 * since, so files that only insert, such as the whole table of a first day, are not read.
 */
export async function selectedChangesUpTo(
  job: Job,
  store: Store,
  { date }: DayRef,
  filter: Omit<CountSelectedTask, 'files'>,
  keys: number,
): Promise<ChangeCounts> {
  const refs = store.calendar.filter((day) => day.date <= date);
  checkUnbroken(refs);
  const days = await store.allListed(refs);
  const files = days
    .slice(1)
    .flatMap(({ startsEra, closing, changes, settings: { key } }, before) =>
      startsEra
        ? closing.map((file) => ({ ...file, key: days[before].settings.key }))
        : changes.map((file) => ({ ...file, key })),
    );
  const counted = await job.map(
    countSelected,
    batchesOf(files, FILES_PER_TASK).map((batch) => ({ ...filter, files: batch })),
  );
  const deletes = sum(counted, (each) => each.deletes);
  return { inserts: keys + deletes, updates: sum(counted, (each) => each.updates), deletes };
}
