import { copyFileSync, mkdirSync, renameSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { rebuildState, redraft, viewOfDay } from '#capture';
import { BaliseError } from '#core';
import { storeFolder, withJobIn, type Control, type Job, type StoreOption } from '#runtime';
import { flush, listFolder } from '#storage';
import {
  hasContent,
  publish,
  showFiles,
  Store,
  StoreLayout,
  sweepUncommitted,
  withLock,
  Writer,
  type CalendarDay,
  type Day,
  type Entry,
} from '#store';
import { findFileFaults, findPublicFaults, type FileFault } from '../verify/check-files.js';
import { checkLog } from '../verify/check-log.js';
import { dropCheckpoint, restoreCheckpoints, restoreIndex } from './restore-derived.js';

export interface RepairResult {
  readonly repaired: readonly string[];
  /** What only a backup, or the day's dump, can bring back. */
  readonly lost: readonly string[];
}

/** Rebuilds whatever can be derived from what is left, and names the rest. It removes no day. */
export async function repair(options: StoreOption = {}, control: Control = {}): Promise<RepairResult> {
  const layout = new StoreLayout(storeFolder(options));
  // Refuses a folder that is no store before it is locked.
  checkLog(layout);
  return withLock(layout, (scratch) =>
    withJobIn(scratch, control, async (job) => {
      const { entries, broken, manifestFault, store } = checkLog(layout);
      // With a gap in the log, the calendar that it gives cannot be trusted in place of the manifest's.
      if (store === null || (manifestFault !== null && broken.length > 0))
        return { repaired: [], lost: [...broken, ...(manifestFault === null ? [] : [manifestFault])] };
      sweepUncommitted(store);
      const repairing = new Repair(job, new Writer(store, scratch), [...broken]);
      await repairing.mendData(entries, manifestFault);
      await repairing.mendDerived();
      return { repaired: repairing.repaired, lost: repairing.lost };
    }),
  );
}

class Repair {
  readonly repaired: string[] = [];

  constructor(
    private readonly job: Job,
    private readonly writer: Writer,
    readonly lost: string[],
  ) {}

  async mendData(entries: readonly Entry[], manifestFault: string | null): Promise<void> {
    const { store } = this.writer;
    const faults: FileFault[] = [];
    for (const fault of await findFileFaults(this.job, store, entries))
      if (!(await this.#restoreFromCopy(fault))) faults.push(fault);
    for (const fault of faults) if (fault.role === 'checkpoint') dropCheckpoint(store, fault.date);

    const liveFault = manifestFault ?? faults.find(({ role }) => role === 'live')?.message;
    // Without a live table, a store replays even its last day.
    const sound =
      liveFault === undefined ? store : new Store(store.layout, store.head, { ...store.manifest, state: null });
    const last = store.calendar.at(-1);
    const state =
      liveFault === undefined || !last ? store.state : await unlessDamaged(() => rebuildState(this.job, sound, last));
    if (liveFault !== undefined) (state || !last ? this.repaired : this.lost).push(`The live table (${liveFault})`);

    const days = new Map<string, Day>();
    for (const fault of faults) {
      if (fault.role !== 'changes' && fault.role !== 'rejects') continue;
      const { on } = store.around(fault.date);
      const derivable = fault.role === 'changes' && on !== undefined;
      const day = derivable ? (days.get(on.date) ?? (await unlessDamaged(() => this.#redraft(sound, on)))) : null;
      if (day) days.set(day.date, day);
      (day ? this.repaired : this.lost).push(`The ${fault.role} of ${fault.date} (${fault.message})`);
    }
    if ((state || !last) && (liveFault !== undefined || days.size > 0)) {
      this.job.stopIfCancelled();
      await this.writer.commit({ kind: 'repair', days: [...days.values()], state });
    }
  }

  async mendDerived(): Promise<void> {
    const { store } = this.writer;
    const { dir } = this.job.run;
    mkdirSync(store.layout.diff, { recursive: true });
    for (const { folder, files } of findPublicFaults(store, store.state !== null || store.calendar.length === 0)) {
      // What is left of a folder is worth more than nothing.
      if (!(files ?? []).every((file) => hasContent(file.path, file))) continue;
      await showFiles(folder, files, dir);
      this.repaired.push(`${folder}.`);
    }
    if (this.lost.length > 0) return;
    await publish(store, dir);
    this.repaired.push(...(await restoreCheckpoints(this.job, store)), ...(await restoreIndex(this.job, store)));
  }

  /** A day's changes are the difference between two tables, if both can be had without them. */
  #redraft(store: Store, day: CalendarDay): Promise<Day> {
    const { before } = store.around(day.date);
    return redraft(
      this.job,
      store,
      day,
      before ? { ...viewOfDay(store, before), digest: store.day(before).digest } : null,
    );
  }

  /** A file that was deleted, or damaged in a copied store, may live on under another of its names. */
  async #restoreFromCopy(fault: FileFault): Promise<boolean> {
    const { layout } = this.writer.store;
    const { file } = fault;
    const checkpoints = listFolder(layout.checkpoints).map((date) => join(layout.checkpoints, date));
    const folders =
      fault.role === 'changes' ? [layout.dayFolder(fault.date)] : [layout.latest, layout.rows, ...checkpoints];
    const copy = folders
      .map((folder) => join(folder, basename(file.path)))
      .find((path) => path !== file.path && hasContent(path, file));
    if (copy === undefined) return false;
    const draft = join(this.job.run.dir, basename(file.path));
    copyFileSync(copy, draft);
    await flush([draft]);
    mkdirSync(dirname(file.path), { recursive: true });
    renameSync(draft, file.path);
    this.repaired.push(`${file.path}, from its copy ${copy}.`);
    return true;
  }
}

/** Null if what `work` needs is damaged too. */
async function unlessDamaged<T>(work: () => Promise<T>): Promise<T | null> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof BaliseError && error.code === 'STORE_DAMAGED') return null;
    throw error;
  }
}
