import { publish, sync, type SyncResult } from '#connectors';
import { BaliseError, messageOf } from '#core';
import { openStorage } from '#storage';
import { lastCommit, Store } from '#store';
import { isHeld } from '#upkeep';
import type { FeedTarget } from '../config/config.js';
import { noteOn, readLedger, updateLedger, type TargetNote } from '../state/ledger.js';
import { tellOfDamage } from './scrub.js';
import type { FeedRun } from './turn.js';

/** A new publication would have a new chain of commits, which none of its followers could take. */
function vanished(name: string, held: string): BaliseError {
  return new BaliseError(
    'TARGET_REFUSED',
    `The publication ${name}, which held ${held}, is gone.`,
    'Mount it, or put its files back. To start anew, and make its followers do so too, run `balise publish` there once, with the same filter.',
  );
}

/** Brings one target up to date, and notes for `status` what it then holds, or why it failed. */
export async function syncTarget(run: FeedRun, date: string, { name, kind, options }: FeedTarget): Promise<void> {
  const { feed, store } = run;
  const { calendar, state, commit } = await Store.open(store);
  // Until a first day is stored, only a backup has something to take: the dumps that are held.
  const hasSomething =
    kind === 'publication' ? commit > 0 : state !== null || (kind === 'backup' && run.shelf.dumps.some(isHeld));
  if (!hasSomething) return;
  const held = noteOn(await readLedger(run.shelf.folder), name).date;
  const note = (change: Partial<TargetNote>): Promise<void> =>
    updateLedger(run.shelf.folder, (ledger) => ({
      targets: feed.targets.map((target) => ({ ...noteOn(ledger, target.name), ...(target.name === name && change) })),
    }));
  const send = async (): Promise<Pick<SyncResult, 'from' | 'findings'>> => {
    if (kind !== 'publication') return sync({ ...options, store }, run.control);
    if (held !== null && (await lastCommit(openStorage(options.target))) === 0) throw vanished(name, held);
    return publish({ ...options, store }, run.control);
  };
  const { from, findings } = await send().catch(async (error: unknown) => {
    await note({ error: feed.hide(messageOf(error)) });
    throw error;
  });
  await note({ date: calendar.at(-1)?.date ?? null, digest: state?.digest ?? null, commit, error: undefined });
  run.findings.push(...findings);
  if (kind === 'backup' && held !== null && from === null)
    await tellOfDamage(
      run,
      date,
      name,
      [`The whole backup, which held ${held} and was gone. If its disk is not mounted, the new copy is on another.`],
      [],
    );
}
