import { sync } from '#connectors';
import { messageOf } from '#core';
import { Store } from '#store';
import type { FeedTarget } from '../config/config.js';
import { noteOn, updateLedger, type TargetNote } from '../state/ledger.js';
import type { FeedRun } from './turn.js';

/** Brings one target up to date, and notes for `status` what it then holds, or why it failed. */
export async function syncTarget(run: FeedRun, { name, options }: FeedTarget): Promise<void> {
  const { feed, store } = run;
  const { calendar, state, commit } = await Store.open(store);
  if (state === null) return;
  const note = (change: Partial<TargetNote>): Promise<void> =>
    updateLedger(run.shelf.folder, (ledger) => ({
      targets: feed.targets.map((target) => ({ ...noteOn(ledger, target.name), ...(target.name === name && change) })),
    }));
  const { findings } = await sync({ ...options, store }, run.control).catch(async (error: unknown) => {
    await note({ error: feed.hide(messageOf(error)) });
    throw error;
  });
  await note({ date: calendar.at(-1)?.date, digest: state.digest, commit, error: undefined });
  run.findings.push(...findings);
}
