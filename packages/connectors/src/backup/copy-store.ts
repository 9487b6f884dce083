import { damaged, inParallel, numbersFrom, unlessDamaged, type BaliseError, type Finding } from '#core';
import { pauseForCancel, type Control } from '#runtime';
import type { Storage, StoredObject } from '#storage';
import {
  descriptorFileOf,
  DIFF,
  entryCheck,
  entryKey,
  finishCommit,
  FOLDERS,
  keptVersionsIn,
  lastCommit,
  LATEST,
  matching,
  openCopy,
  paddedCommit,
  parquetFilesOf,
  parseEntry,
  PUBLISHED,
  publishedCommit,
  readBackupNote,
  readEitherCopy,
  readEntry,
  rowFilesOf,
  seal,
  Store,
  writeBackupNote,
  type Entry,
  type FileKind,
  type FileRef,
} from '#store';
import { foreignTarget } from '../delivery/target.js';

/** Refuses a target whose log is not the start of the store's. Gives the last commit whose entry is the same in both. */
export async function lastInCommon(store: Store, target: Storage): Promise<number> {
  for (let commit = await lastCommit(target); commit > 0; commit--) {
    const theirs = await unlessDamaged(readEntry(target, commit));
    if (theirs && theirs.body.storeId !== store.head?.body.storeId)
      throw foreignTarget(target.location, 'is a copy of another store');
    const ours = commit > store.commit ? null : await unlessDamaged(readEntry(store.storage, commit));
    if (commit > store.commit || (theirs && ours && !mayBeSame(theirs.body, ours.body))) throw wentAnotherWay(target);
    // An entry that is damaged, or that a repair has written anew, is to be copied again.
    if (ours && theirs?.sha256 === ours.sha256) return commit;
  }
  return 0;
}

/** An entry that a repair has written anew may not know its run. */
function mayBeSame(a: Entry, b: Entry): boolean {
  return a.run === b.run || a.run === '' || b.run === '';
}

function wentAnotherWay({ location }: Storage): BaliseError {
  return foreignTarget(location, 'has commits that this store never made');
}

export interface CopyPlan {
  /** The copy as it stands. */
  readonly held: Store | null;
  /** What `lastInCommon` gives. */
  readonly common: number;
  /** Whether to write again what the target seems to have. */
  readonly full: boolean;
  /** Whether the target is to be a backup, rather than a store of its own. */
  readonly isBackup: boolean;
}

export interface Copied {
  /** The paths of the damaged files that were left out. */
  readonly missed: readonly string[];
  readonly findings: readonly Finding[];
}

interface FileToCopy extends FileRef {
  /** No stored day needs it, or it is known to be lost. */
  readonly isOptional?: boolean;
}

/** The files of the days written since a commit. */
async function dayFilesSince(store: Store, commit: number): Promise<FileToCopy[]> {
  const versions = keptVersionsIn(await store.entriesFrom(commit + 1), store.calendar);
  const byVersion = await inParallel(versions, async (version) => {
    const day = await unlessDamaged(store.day(version));
    const files = [...(day ? parquetFilesOf(day) : []), descriptorFileOf(version) ?? []].flat();
    return files.map(({ path, sha256 }) => ({
      path,
      sha256,
      isOptional: version.superseded || day?.lostFiles?.includes(path),
    }));
  });
  return byVersion.flat();
}

/** What a copy lacks of a store's last commit. The manifest is always among them. */
async function filesToCopy(store: Store, target: Storage, since: number, full: boolean): Promise<FileToCopy[]> {
  const list = (kind: FileKind, after = 0): Promise<StoredObject[]> =>
    target.list(`${FOLDERS[kind]}/`, after > 0 ? `${FOLDERS[kind]}/${paddedCommit(after + 1)}` : undefined);
  const lists = full
    ? []
    : await Promise.all([list('rows'), list('catalogue'), list('changes', since), list('days', since)]);
  const present = new Set(lists.flat().map(({ key }) => key));
  const files = [
    ...(await dayFilesSince(store, since)),
    ...rowFilesOf(store.state),
    ...(store.manifest.catalogue ?? []),
  ];
  return [...files.filter(({ path }) => !present.has(path)), store.head?.body.manifest ?? []].flat();
}

/** Gives the paths of the files that are needed, but damaged. */
async function copyFiles(
  { storage, damage }: Store,
  target: Storage,
  files: readonly FileToCopy[],
  control: Control,
): Promise<string[]> {
  const [written, missed]: string[][] = [[], []];
  await inParallel(files, async ({ isOptional = false, ...file }) => {
    await pauseForCancel(control.signal);
    const reading = readEitherCopy(storage, file.path, matching(file), damage.note);
    const bytes = await (isOptional ? unlessDamaged(reading) : damage.unlessDamaged(reading));
    if (bytes === null && !isOptional) missed.push(file.path);
    if (bytes === null) return;
    await target.put(file.path, bytes);
    control.onProgress?.({ stage: 'copy', done: written.push(file.path), total: files.length, unit: 'tasks' });
  });
  await target.flush(written);
  return missed;
}

/** Gives the entry's path if a day needs it, but it is damaged. */
async function copyEntry({ storage, damage, calendar }: Store, target: Storage, commit: number): Promise<string[]> {
  const key = entryKey(commit);
  const bytes = await damage.unlessDamaged(readEitherCopy(storage, key, entryCheck(commit), damage.note));
  if (bytes === null) return calendar.some((day) => day.commit === commit) ? [key] : [];
  if (await target.create(key, bytes)) return [];
  const theirs = await unlessDamaged(readEntry(target, commit));
  if (theirs && !mayBeSame(theirs.body, parseEntry(storage, bytes).body)) throw wentAnotherWay(target);
  await target.put(key, bytes);
  await target.flush([key]);
  return [];
}

/**
 * Brings a storage up to a store's last commit, checking every file on the way. A file that is damaged is left out, so the
 * copy can give the same days as the store.
 */
export async function copyStore(
  store: Store,
  target: Storage,
  { held, common, full, isBackup }: CopyPlan,
  control: Control,
): Promise<Copied> {
  const { storage: source, head, commit, damage } = store;
  if (head === null) return { missed: [], findings: [] };
  const wholeUpTo = (await readBackupNote(target))?.wholeUpTo ?? commit;
  const since = full ? 0 : Math.min(held?.commit ?? 0, common, wholeUpTo);
  // A manifest left by a copy that was cut short would make its entry look whole.
  const manifests = await target.list(
    `${FOLDERS.manifests}/`,
    `${FOLDERS.manifests}/${paddedCommit((held?.commit ?? 0) + 1)}`,
  );
  await target.delete(manifests.map(({ key }) => key));

  const missed = [
    ...(await copyFiles(store, target, await filesToCopy(store, target, since, full), control)),
    ...(await inParallel(numbersFrom(since + 1, commit - 1), (each) => copyEntry(store, target, each))).flat(),
  ];
  // Files that later commits have swept look damaged too. The caller then starts again, from the last commit.
  const hasMovedOn = missed.length > 0 && (await openCopy(source))?.commit !== commit;
  if (hasMovedOn || missed.includes(head.body.manifest.path)) throw damaged(damage.faultOf(missed[0]));
  if (isBackup) await writeBackupNote(target, { commit, wholeUpTo: missed.length > 0 ? since : commit });
  if (since < commit) await copyEntry(store, target, commit);

  // What was derived from files that have now been written again must be derived anew.
  if (full) for (const folder of [LATEST, DIFF]) target.disk?.remove(folder);
  if (((await publishedCommit(target)) ?? 0) > since) await target.put(PUBLISHED, Buffer.from(seal(since).body));
  // The table that the copy held is spared for its readers, unless a prune since then may have removed that very day.
  const wasPruned = held !== null && (await store.entriesFrom(held.commit + 1)).some(({ kind }) => kind === 'prune');
  const findings = await finishCommit(
    new Store(target, head, store.manifest),
    held?.commit === commit || wasPruned ? undefined : held,
  );
  return { missed, findings };
}
