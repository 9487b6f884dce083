import { createHash } from 'node:crypto';
import { damaged, inParallel, isDamage, orDamage, unlessDamaged } from '#core';
import { abortUploads, locationOf, makeFolder, removeFolder, type Storage } from '#storage';
import type { Inspection } from '../check/inspection.js';
import { portionOfPath } from '../check/portions.js';
import { FEED_FOLDER, feedFolderOf, listNotes, readNote, removeNote, writeNote } from './notes.js';

// A dump that a feed has refused exists nowhere else once the publisher has overwritten it. So backups hold it too, and it is
// checked and put back like a day's files.

export const DUMPS = 'dumps';
const RELEASED = 'released';

export interface KeptFile {
  readonly key: string;
  readonly bytes: number;
  readonly sha256: string;
}

/** The part of a dump's record that it takes to copy the dump. */
export interface DumpRecord {
  readonly id: string;
  readonly date: string;
  readonly state: string;
  /** Every file, as it was written. Version 0.2.0 did not list them. */
  readonly files?: readonly KeptFile[];
}

/** Whether a dump has been judged, and waits for someone's decision. */
export function isHeld({ state }: DumpRecord): boolean {
  return state === 'held' || state === 'waiting' || state === 'carried';
}

export function recordKey(id: string): string {
  return `${DUMPS}/${id}.json`;
}

/** Notes that a held dump is wanted no more, or is again. A backup drops a dump for that alone, and never because it is missing. */
export async function markReleased(folder: Storage, id: string, isReleased: boolean): Promise<void> {
  const key = `${RELEASED}/${id}`;
  await (isReleased ? folder.create(key, new Uint8Array()) : folder.delete([key]));
}

async function isReleased(folder: Storage, id: string): Promise<boolean> {
  return (await folder.get(`${RELEASED}/${id}`)) !== null;
}

async function heldIn(folder: Storage): Promise<DumpRecord[]> {
  const records = await inParallel(await listNotes(folder, `${DUMPS}/`), (key) =>
    unlessDamaged(readNote<DumpRecord>(folder, key)),
  );
  return records.flatMap((record) => (record && isHeld(record) ? record : []));
}

export async function hasHeldDumps(store: string): Promise<boolean> {
  return (await heldIn(feedFolderOf(store))).length > 0;
}

type FileToCheck = Pick<KeptFile, 'key'> & Partial<KeptFile>;

async function filesOf(folder: Storage, { id, files }: DumpRecord): Promise<readonly FileToCheck[]> {
  return files ?? folder.list(`${DUMPS}/${id}/`);
}

/** A file's bytes as they come. At their end, it fails if they are not those that were fetched. */
async function* checkedChunks(folder: Storage, { key, sha256 }: FileToCheck): AsyncGenerator<Uint8Array> {
  const [chunks, hash] = [await folder.stream(key), createHash('sha256')];
  if (chunks === null) throw damaged(`${locationOf(folder, key)} is missing.`);
  for await (const chunk of chunks) {
    hash.update(chunk);
    yield chunk;
  }
  if (sha256 !== undefined && hash.digest('hex') !== sha256)
    throw damaged(`${locationOf(folder, key)} does not match its checksum.`);
}

/** What is wrong with a dump's file; null if nothing. */
export async function faultOfDumpFile(folder: Storage, file: FileToCheck): Promise<string | null> {
  const chunks = checkedChunks(folder, file);
  for (;;) {
    const next = await orDamage(chunks.next());
    if (isDamage(next)) return next.message;
    if (next.done === true) return null;
  }
}

/** Null once the file is copied. Otherwise what is wrong with it, and the target is as it was. */
async function copyFile(from: Storage, to: Storage, file: FileToCheck): Promise<string | null> {
  if (to.disk) makeFolder(to.location);
  const copied = await orDamage(to.put(file.key, checkedChunks(from, file)));
  if (isDamage(copied)) return copied.message;
  await to.flush([file.key]);
  return null;
}

/** Copies the files that the target lacks, then the record. Gives the faults of those that could not be copied. */
async function copyDump(from: Storage, to: Storage, dump: DumpRecord, full: boolean): Promise<string[]> {
  const present = new Set((await to.list(`${DUMPS}/${dump.id}/`)).map(({ key }) => key));
  const lacking = (await filesOf(from, dump)).filter(({ key }) => full || !present.has(key));
  if (lacking.length > 0) await abortUploads(to, `${DUMPS}/${dump.id}/`);
  const faults = await inParallel(lacking, (file) => copyFile(from, to, file), 1);
  const record = await unlessDamaged(readNote(to, recordKey(dump.id)));
  if (JSON.stringify(record) !== JSON.stringify(dump)) await writeNote(to, recordKey(dump.id), dump);
  return faults.filter((fault) => fault !== null);
}

export interface CopiedDumps {
  /** What is wrong with the files that could not be copied. */
  readonly faults: readonly string[];
  /** The dates of the dumps that the target keeps, and the source has lost. */
  readonly onlyInTarget: readonly string[];
}

/** Gives one store the held dumps of another. */
export async function copyHeldDumps(source: string, target: string, full: boolean): Promise<CopiedDumps> {
  const [from, to] = [source, target].map(feedFolderOf);
  const held = await heldIn(from);
  const onlyInTarget: string[] = [];
  for (const { id, date } of await heldIn(to)) {
    if (held.some((dump) => dump.id === id)) continue;
    if (await isReleased(from, id)) {
      await removeFolder(to, `${DUMPS}/${id}`);
      await removeNote(to, recordKey(id));
    } else onlyInTarget.push(date);
  }
  return { faults: (await inParallel(held, (dump) => copyDump(from, to, dump, full), 1)).flat(), onlyInTarget };
}

/** Checks the files of a store's held dumps. With donors, it puts back those that are damaged, and whole dumps that are gone. */
export async function checkHeldDumps(inspection: Inspection): Promise<void> {
  const { storage, scope, restored, faults } = inspection;
  const stores = [storage, ...(scope.donors ?? [])];
  if ((await inParallel(stores, (each) => each.list(`${FEED_FOLDER}/${DUMPS}/`))).flat().length === 0) return;
  const [folder, ...donors] = stores.map(({ location }) => feedFolderOf(location));
  for (const donor of donors) {
    for (const dump of await heldIn(donor)) {
      if ((await unlessDamaged(readNote(folder, recordKey(dump.id)))) || (await isReleased(folder, dump.id))) continue;
      await copyDump(donor, folder, dump, false);
      restored.push(`The held dump of ${dump.date}, from ${donor.location}.`);
    }
  }
  for (const dump of await heldIn(folder)) {
    for (const file of await filesOf(folder, dump)) {
      const [path, portion] = [file.key, portionOfPath(file.key)];
      const message = inspection.covers(portion) ? await faultOfDumpFile(folder, file) : null;
      // A feed may have let the dump go while it was being read.
      if (message === null || (await isReleased(folder, dump.id))) continue;
      let sound: Storage | undefined;
      for (const donor of donors) sound ??= (await copyFile(donor, folder, file)) === null ? donor : undefined;
      if (sound) restored.push(`${locationOf(folder, path)}, from its copy ${locationOf(sound, path)}.`);
      else faults.push({ role: 'dump', path, portion, date: dump.date, message });
    }
  }
}
