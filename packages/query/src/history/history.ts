import { BaliseError, batchesOf, formatList, inParallel, meaningOf, profileOf, typedIdentity } from '#core';
import { withReader, type Control, type Job, type StoreOption } from '#runtime';
import type { Store } from '#store';
import { findIdentity, type IdentityTask } from './task.js';
import { changeSetsOf, Trail, type HistoryEvent } from './trail.js';

const FILES_PER_TASK = 64;

export interface HistoryOptions extends StoreOption {
  /** A key, or an identity such as a BAN address id. A composite key is its values, or one text with commas between them. */
  readonly key: string | readonly string[];
}

export interface History {
  readonly key: string;
  /** Oldest first. */
  readonly events: readonly HistoryEvent[];
}

export function history(options: HistoryOptions, control: Control = {}): Promise<History> {
  const key = [options.key].flat().join(',');
  return withReader(options, control, async (job, store) => {
    const { settings } = await store.day(store.dayAt());
    const trail = new Trail(store, job.signal);
    await trail.follow([options.key].flat());
    if (trail.events.length === 0 && key.includes(',')) await trail.follow(key.split(','));
    const id = trail.events.length === 0 ? typedIdentity(meaningOf(settings), key) : null;
    for (const values of id === null ? [] : await keysOfIdentity(job, store, id)) await trail.follow(values);
    if (trail.events.length > 0) return { key, events: trail.events };
    const { identity } = profileOf(settings.profile ?? 'ban');
    const orIdentity =
      identity === null ? '' : `, or ${identity === undefined ? 'a BAN address id' : `one of ${identity}`}`;
    throw new BaliseError(
      'NO_SUCH_KEY',
      `No stored day has the key ${JSON.stringify(key)}.`,
      `Give a value of ${formatList(settings.key, ',')} exactly as it is written${orIdentity}.`,
    );
  });
}

/** An identity is not what files are sorted by, so this reads its column in the live table, then in the changes. */
async function keysOfIdentity(job: Job, store: Store, id: string): Promise<string[][]> {
  const search = async (files: IdentityTask['files']): Promise<string[][]> =>
    (
      await job.map(
        findIdentity,
        batchesOf(files, FILES_PER_TASK).map((batch) => ({ id, files: batch })),
      )
    ).flat();
  const { state, calendar } = store;
  const live = await search(
    state?.files.map((file) => ({ ...file, settings: state.settings, isChanges: false })) ?? [],
  );
  if (live.length > 0) return live;
  const sets = (await inParallel([...calendar.keys()], (day) => changeSetsOf(store, day))).flat();
  return search(sets.flatMap(({ files, settings }) => files.map((file) => ({ ...file, settings, isChanges: true }))));
}
