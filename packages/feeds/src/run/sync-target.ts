import { sync } from '#connectors';
import type { Control } from '#runtime';
import type { Storage } from '#storage';
import { Store } from '#store';
import type { Feed, FeedTarget } from '../config/config.js';
import { updateLedger, type TargetNote } from '../state/ledger.js';
import { hiddenFailure } from './run-log.js';

/** Brings one target up to date, and notes for `status` what it then holds, or why it failed. Gives the sync's warnings. */
export async function syncTarget(
  feed: Feed,
  { name, options }: FeedTarget,
  folder: Storage,
  control: Control,
): Promise<readonly string[]> {
  const { calendar, state, commit } = await Store.open(feed.store);
  if (state === null) return [];
  const note = (change: Partial<TargetNote>): Promise<void> =>
    updateLedger(folder, ({ targets }) => ({
      targets: feed.targets.map((target) => ({
        name: target.name,
        date: null,
        digest: null,
        ...targets.find((each) => each.name === target.name),
        ...(target.name === name && change),
      })),
    }));
  const { warnings } = await sync({ ...options, store: feed.store }, control).catch(async (error: unknown) => {
    await note({ error: hiddenFailure(feed, error).message });
    throw error;
  });
  await note({ date: calendar.at(-1)?.date, digest: state.digest, commit, error: undefined });
  return warnings;
}
