import { inParallel } from '#core';
import { locationOf } from '#storage';
import { finishCommit, isIntact, lastCommit, rebuildDeltaLog, showFolder, type Store } from '#store';
import { findDeltaFaults, findPublicFaults } from '../check/derived.js';
import type { Inspection } from '../check/inspection.js';

/** Mends what outside readers see: the public folders and the Delta logs. Gives what it mended. */
export async function mendDerived(inspection: Inspection, store: Store): Promise<string[]> {
  const { storage } = store;
  const { disk } = storage;
  const repaired = inspection.faultsOf('marker').map(({ path }) => `${locationOf(storage, path)}.`);
  for (const shown of await findPublicFaults(inspection, store)) {
    // What is left of a folder is worth more than nothing.
    if (disk === null || !(await inParallel(shown.files ?? [], (file) => isIntact(storage, file))).every(Boolean))
      continue;
    await showFolder(store, disk, shown);
    repaired.push(`${locationOf(storage, shown.folder)}.`);
  }
  await finishCommit(store);
  for (const { table, message } of await findDeltaFaults(inspection, store)) {
    // A later commit has moved the table on, which is no fault.
    if ((await lastCommit(storage)) > store.commit) break;
    await rebuildDeltaLog(storage, table);
    repaired.push(`The Delta log of ${locationOf(storage, table.folder)} (${message})`);
  }
  return repaired;
}
