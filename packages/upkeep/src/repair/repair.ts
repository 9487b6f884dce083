import { addFindings, BaliseError, damaged, inParallel, isDamage, orDamage, type Finding, type Findings } from '#core';
import { storeLocation, withWriter, type Control, type Job } from '#runtime';
import { locationOf, openStorage, type Storage } from '#storage';
import {
  ensurePublishedFile,
  isRewritten,
  isUpgraded,
  lastCommit,
  overtaken,
  OWN_FOLDERS,
  previousOf,
  readBackupNote,
  Store,
  sweep,
  writeBackupNote,
  type Writer,
} from '#store';
import { checkFiles, checksumsIn } from '../check/files.js';
import { asHarmless } from '../check/harmless.js';
import { Inspection, type Fault, type Role } from '../check/inspection.js';
import { checkLog, type LogCheck } from '../check/log.js';
import { checkHeldDumps } from '../feed-folder/held-dumps.js';
import type { RepairOptions } from '../jobs.js';
import { checkerOn } from '../verify/task.js';
import { checkDonor } from './donors.js';
import { rewriteLastEntries } from './last-entries.js';
import { mendData, type MendedData } from './mend-data.js';
import { mendDerived } from './mend-derived.js';

/** Its findings are of damage that costs no stored day any row, and that nothing can mend. */
export interface RepairResult extends Partial<Findings> {
  readonly repaired: readonly string[];
  /** What only a backup, or the day's dump, can bring back. */
  readonly lost: readonly string[];
}

export interface RepairPlan {
  readonly store: string;
  /** Other copies of the store, to take sound files from. */
  readonly from: readonly string[];
  /** By default, all. */
  readonly portions?: readonly number[];
}

export interface Loss extends Pick<Fault, 'role' | 'portion'> {
  readonly what: string;
}

export interface Repairs {
  readonly repaired: readonly string[];
  readonly lost: readonly Loss[];
  readonly findings: readonly Finding[];
}

const NOUNS: Partial<Record<Role, string>> = {
  entry: 'log entry',
  manifest: 'manifest',
  catalogue: 'catalogue',
  descriptor: 'descriptor',
  changes: 'changes',
  side: 'rejects',
  live: 'live table',
  checkpoint: 'checkpoint',
  dump: 'held dump',
};

function describe({ role, date, message }: Fault): string {
  const noun = NOUNS[role];
  return noun === undefined ? message : `The ${noun}${date === undefined ? '' : ` of ${date}`} (${message})`;
}

function lossesOf(faults: readonly Fault[], dates: readonly string[] = []): Loss[] {
  const losses = faults.map((fault) => ({ role: fault.role, portion: fault.portion, what: describe(fault) }));
  const span =
    dates.length > 3 ? `${dates.length} days, from ${dates[0]} to ${dates[dates.length - 1]}` : dates.join(', ');
  const portion = faults.at(0)?.portion ?? 0;
  return dates.length === 0 ? losses : [...losses, { role: 'changes', portion, what: `The rows of ${span}.` }];
}

/** Puts back the log and the manifest. If a donor has gone further than the store says, the store has lost those commits. */
async function restoreLog(inspection: Inspection): Promise<LogCheck> {
  const { storage, scope, faults } = inspection;
  const lasts = await inParallel(scope.donors ?? [], (donor) => checkDonor(storage, donor));
  const checked = await checkLog(inspection, inspection.isFull ? Math.max(0, ...lasts) : 0);
  const rewritten = checked.store === null ? await rewriteLastEntries(storage) : [];
  if (rewritten.length === 0) return checked;
  for (const key of rewritten)
    inspection.restored.push(`${locationOf(storage, key)}, from the last manifest and the descriptors.`);
  faults.length = 0;
  return checkLog(inspection);
}

/** Whether a store is a backup, whose commits all came from `sync`. It stays one if a repair brings it later commits. */
async function keepAsBackup(storage: Storage, lastBefore: number): Promise<boolean> {
  const note = await readBackupNote(storage);
  if (note === null || note.commit < lastBefore) return false;
  const commit = await lastCommit(storage);
  if (commit !== note.commit) await writeBackupNote(storage, { ...note, commit });
  return true;
}

/** A store whose log has been put back. */
interface Opened {
  readonly inspection: Inspection;
  readonly checked: LogCheck;
  readonly isBackup: boolean;
}

async function repairFiles(job: Job, writer: Writer, { inspection, checked, isBackup }: Opened): Promise<Repairs> {
  const { storage, isFull, scope } = inspection;
  const before = writer.store;
  await checkFiles(inspection, checked, isFull ? checkerOn(job) : checksumsIn(storage));
  const serious = inspection.faults.filter((fault) => fault.role !== 'marker' && asHarmless(fault, before) === null);
  // A backup only has files put back: a commit of its own would part it from its store.
  const data: MendedData = isBackup
    ? { draft: null, repaired: [], lost: serious, checkpoints: [], lostDates: [] }
    : await mendData(job, before, checked.entries, serious, isFull && scope.donors?.length === 0);
  // Another writer's sweep looks like damage, and what seems lost may be none.
  if (data.lost.length > 0 && (await lastCommit(storage)) > before.commit) throw overtaken(before);
  job.stopIfCancelled();
  // What a commit warns of, it is the next step's job to mend.
  if (data.draft) await writer.commit(data.draft);

  const { store } = writer;
  const derived = store.state === null && store.calendar.length > 0 ? [] : await mendDerived(inspection, store);
  // Garbage is swept only from a whole store: in any other, it may be all that is left of something.
  if (isFull && data.lost.length === 0 && isUpgraded(store)) await sweep(store, await previousOf(store), 'everywhere');
  await checkHeldDumps(inspection);
  const checkpoints = data.checkpoints.map((date) => `The checkpoint of ${date}.`);
  return {
    repaired: [...inspection.restored, ...data.repaired.map(describe), ...checkpoints, ...derived],
    lost: lossesOf([...data.lost, ...inspection.faultsOf('dump')], data.lostDates),
    findings: [
      ...inspection.faultsOf('given-up', 'entry').flatMap((fault) => asHarmless(fault, store) ?? []),
      ...(data.draft?.days ?? []).filter(isRewritten).map(({ date }): Finding => ({ code: 'descriptor-lost', date })),
      ...(isBackup && data.lost.length > 0 ? [{ code: 'is-backup', store: storage.location } as const] : []),
    ],
  };
}

/** A donor can bring back a whole log. But a mistyped path must not become a store. */
async function refuseNoStore(storage: Storage, { from }: RepairPlan): Promise<void> {
  if ((await lastCommit(storage)) > 0) return;
  if (from.length === 0) (await Store.open(storage.location)).dayAt();
  const names = storage.disk?.namesIn('') ?? (await storage.list('')).map(({ key }) => key.split('/')[0]);
  if (names.some((name) => OWN_FOLDERS.includes(name))) return;
  throw new BaliseError(
    'NO_SUCH_DAY',
    `There is no store at ${storage.location}.`,
    `Check --store. To bring a whole store back, run \`balise restore ${from[0]}\`.`,
  );
}

/** Puts back each damaged file that has a sound copy, derives what it can of the others, and names the rest. */
export async function runRepair(plan: RepairPlan, control: Control): Promise<Repairs> {
  const storage = openStorage(plan.store);
  const scope = { portions: plan.portions, donors: plan.from.map((location) => openStorage(location)) };
  await refuseNoStore(storage, plan);
  let opened: Opened | undefined;

  // This runs under the store's lock, and again if another writer commits first.
  const open = async (): Promise<Store> => {
    const [last, inspection] = [await lastCommit(storage), new Inspection(storage, scope)];
    for (const each of opened?.inspection.restored ?? []) inspection.restored.push(each);
    const checked = await restoreLog(inspection);
    opened = { inspection, checked, isBackup: await keepAsBackup(storage, last) };
    // Later commits sweep a manifest, which is no fault.
    if (inspection.faultsOf('manifest').length > 0 && (await lastCommit(storage)) > last) return open();
    if (checked.store === null) throw damaged(inspection.faults.map(({ message }) => message).join(' '));
    await ensurePublishedFile(storage);
    return checked.store;
  };
  const work = (job: Job, writer: Writer): Promise<Repairs> =>
    opened ? repairFiles(job, writer, opened) : Promise.reject(new Error('The log was not checked.'));
  const repairs = await orDamage(withWriter({ store: plan.store }, control, work, open));
  if (!isDamage(repairs)) return repairs;
  if (opened?.checked.store !== null) throw repairs;
  const { restored, faults } = opened.inspection;
  return {
    repaired: restored,
    lost: [...lossesOf(faults), { role: 'entry', portion: 0, what: 'The list of days, which only a backup can give.' }],
    findings: [],
  };
}

/** It removes no day. */
export async function repair(options: RepairOptions = {}, control: Control = {}): Promise<RepairResult> {
  const from = options.from === undefined ? [] : [options.from];
  const { repaired, lost, findings } = await runRepair({ store: storeLocation(options), from }, control);
  return addFindings({ repaired, lost: lost.map(({ what }) => what) }, findings);
}
