import { addFindings, isDamage, type Finding, type Findings } from '#core';
import { openStore, withJob, type Control, type Job, type StoreOption } from '#runtime';
import { LostDay, outliveCommits, type Store } from '#store';
import { withoutLostDays } from './lost-days.js';
import { mend } from './mend.js';

// A reader that meets a damaged file starts again, and does without it. It never writes to the store: what it derives
// stays in its scratch space.

export type StoreWork<T> = (job: Job, store: Store) => Promise<T>;

/** What a reader gave, and the damage that it met on the way. */
export type Read<T> = readonly [result: T, findings: readonly Finding[]];

/** The store on which a reader that failed may do better, by the cheapest means that are left. Otherwise throws its failure. */
async function wayAround(job: Job, store: Store, failure: unknown): Promise<Store> {
  if (!isDamage(failure)) throw failure;
  // Routes will avoid the file, which is enough for a reader of whole tables.
  if (store.damage.note(failure)) return store;
  const mended = (await mend(job, store))?.store;
  const bridged = mended || failure instanceof LostDay ? null : await withoutLostDays(job, store);
  const better = mended ?? bridged;
  if (better === null) throw failure;
  return better;
}

function damageMet({ damage, overlay }: Store): Finding[] {
  const avoided = damage.summary();
  return [
    ...(avoided ? [{ code: 'damage-avoided', ...avoided } as const] : []),
    ...(overlay.lost.length > 0 ? [{ code: 'days-lost', dates: overlay.lost } as const] : []),
  ];
}

/** Runs `read` with tasks that see the store. It is run again if it meets damage, or if later commits sweep its files. */
export async function readStore<T>(given: Job, opened: Store, read: StoreWork<T>): Promise<Read<T>> {
  const job = given.using({ store: opened.location });
  for (let store = opened; ;) {
    try {
      const result = await outliveCommits(store, (current) => read(job, (store = current)));
      return [result, damageMet(store)];
    } catch (error) {
      store = await wayAround(job, store, error);
    }
  }
}

/** A job that only reads a store. If it meets damage, its result says so. */
export async function withReader<T extends object>(
  options: StoreOption,
  control: Control,
  read: StoreWork<T>,
): Promise<T & Partial<Findings>> {
  const store = await openStore(options);
  return addFindings(...(await withJob(control, (job) => readStore(job, store, read))));
}

/** The same for a reader that runs no task. It has no job, nor scratch space, unless it meets damage. */
export async function readOnThisThread<T extends object>(
  options: StoreOption,
  control: Control,
  read: (store: Store) => Promise<T>,
): Promise<T & Partial<Findings>> {
  const opened = await openStore(options);
  try {
    return addFindings(await read(opened), damageMet(opened));
  } catch (error) {
    if (!isDamage(error)) throw error;
    return addFindings(...(await withJob(control, (job) => readStore(job, opened, (_, store) => read(store)))));
  }
}
