import type { Control } from '#runtime';
import { openStorage } from '#storage';
import { publishedCommit, type Store } from '#store';
import { findDeltaFaults, findPublicFaults } from './check/derived.js';
import { checkFiles, checksumsIn } from './check/files.js';
import { asHarmless } from './check/harmless.js';
import { Inspection } from './check/inspection.js';
import { checkLog } from './check/log.js';
import { checkHeldDumps } from './feed-folder/held-dumps.js';
import { runRepair, type RepairPlan, type Repairs } from './repair/repair.js';

export interface ScrubPlan extends Omit<RepairPlan, 'from'> {
  /** Asked only once there is something to repair. */
  readonly from: () => Promise<string[]>;
  /** Whether to check the rest too if several files are damaged, which suggests that more are. */
  readonly mayWiden: boolean;
}

export interface Scrubbed extends Repairs {
  /** Whether the whole store was checked, and not only the portions asked for. */
  readonly wasFull: boolean;
}

async function countDerivedFaults(inspection: Inspection, store: Store): Promise<number> {
  // A writer that died after its commit left these for the next one to finish.
  if (((await publishedCommit(store.storage)) ?? 0) < store.commit) return 0;
  return (await findPublicFaults(inspection, store)).length + (await findDeltaFaults(inspection, store)).length;
}

/**
 * Checks some portions of a store or of a backup, and repairs what is damaged. Until it finds damage, it takes no lock and
 * starts no thread.
 */
export async function scrub(plan: ScrubPlan, control: Control): Promise<Scrubbed> {
  const repair = async (portions?: readonly number[]): Promise<Scrubbed> => ({
    ...(await runRepair({ ...plan, from: await plan.from(), portions }, control)),
    wasFull: portions === undefined,
  });
  if (plan.portions === undefined) return repair();
  const inspection = new Inspection(openStorage(plan.store), { portions: plan.portions });
  const checked = await checkLog(inspection);
  await checkFiles(inspection, checked, checksumsIn(inspection.storage));
  await checkHeldDumps(inspection);
  const { store } = checked;
  const derived = store?.state ? await countDerivedFaults(inspection, store) : 0;
  if (inspection.faults.length + derived === 0) return { repaired: [], lost: [], findings: [], wasFull: false };

  const serious = new Set(inspection.faults.flatMap((fault) => (asHarmless(fault, store) ? [] : fault.path)));
  return !store?.state || (plan.mayWiden && serious.size > 1) ? repair() : repair(plan.portions);
}
