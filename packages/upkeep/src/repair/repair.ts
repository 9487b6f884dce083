import { damaged, inParallel } from '#core';
import { storeLocation, withWriter, type Control, type Job, type StoreOption } from '#runtime';
import { locationOf, openStorage } from '#storage';
import {
  ensurePublishedFile,
  hasDeltaTables,
  isIntact,
  lastCommit,
  overtaken,
  previousOf,
  publish,
  rebuildDeltaLog,
  showFolder,
  sweep,
  type Store,
  type Writer,
} from '#store';
import { findDeltaFaults, findPublicFaults } from '../check/derived.js';
import { checkLog, logFaults, type LogCheck } from '../check/log.js';
import { mendData } from './mend-data.js';

export interface RepairResult {
  readonly repaired: readonly string[];
  /** What only a backup, or the day's dump, can bring back. */
  readonly lost: readonly string[];
}

/** Rebuilds whatever can be derived from what is left, and names the rest. It removes no day. */
export async function repair(options: StoreOption = {}, control: Control = {}): Promise<RepairResult> {
  const storage = openStorage(storeLocation(options));
  let checked = await checkLog(storage);
  if (repairable(checked) === null) return { repaired: [], lost: logFaults(checked) };

  // Another writer may have committed before this one had the lock, so the log is read again.
  const open = async (): Promise<Store> => {
    checked = await checkLog(storage);
    const store = repairable(checked);
    if (store === null) throw damaged(logFaults(checked).join(' '));
    await ensurePublishedFile(storage);
    return store;
  };
  const work = async (job: Job, writer: Writer): Promise<RepairResult> => {
    const data = await mendData(job, writer.store, checked);
    // Another writer's sweep looks like damage, and what seems lost may be none.
    if (data.lost.length > 0 && (await lastCommit(storage)) > writer.store.commit) throw overtaken(writer.store);
    job.stopIfCancelled();
    // What a commit warns of, it is the next step's job to mend.
    if (data.draft) await writer.commit(data.draft);
    const lost = [...checked.broken, ...data.lost];
    return { repaired: [...data.repaired, ...(await mendDerived(writer.store, lost.length === 0))], lost };
  };
  return withWriter(options, control, work, open);
}

/** With a gap in the log, the calendar that it gives cannot be trusted in place of the manifest's. */
function repairable({ store, manifestFault, broken }: LogCheck): Store | null {
  return manifestFault !== null && broken.length > 0 ? null : store;
}

/** Mends what outside readers see. Garbage is swept only from a whole store: in any other, it may be all that is left of something. */
async function mendDerived(store: Store, isWhole: boolean): Promise<string[]> {
  const { storage, state, calendar } = store;
  const { disk } = storage;
  const repaired: string[] = [];
  for (const shown of await findPublicFaults(store, state !== null || calendar.length === 0)) {
    // What is left of a folder is worth more than nothing.
    if (disk === null || !(await inParallel(shown.files ?? [], (file) => isIntact(storage, file))).every(Boolean))
      continue;
    await showFolder(store, disk, shown);
    repaired.push(`${locationOf(storage, shown.folder)}.`);
  }
  if (!isWhole) return repaired;
  await publish(store);
  for (const { table } of await findDeltaFaults(store)) {
    // A later commit has moved the table on, which is no fault.
    if ((await lastCommit(storage)) > store.commit) return repaired;
    await rebuildDeltaLog(storage, table);
    repaired.push(`The Delta log of ${locationOf(storage, table.folder)}.`);
  }
  if (hasDeltaTables(store)) await sweep(store, await previousOf(store), 'everywhere');
  return repaired;
}
