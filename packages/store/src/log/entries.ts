import { BaliseError, damaged, inParallel } from '#core';
import { canBeFolder, locationOf, type Storage } from '#storage';
import { matching, parseStored, readEitherCopy, type Check, type DamageListener } from './checked.js';
import { fromEntry1, fromManifest1, type Entry1, type Manifest1 } from './format-1.js';
import { FORMAT, type Day, type Entry, type EntryDay, type Manifest } from './format.js';
import {
  commitOf,
  DIFF,
  entryKey,
  FOLDERS,
  LATEST,
  LOCK,
  LOG,
  OWN_FOLDERS,
  paddedCommit,
  PUBLISHED,
  spareOf,
  STAGING,
} from './layout.js';
import { unseal, type Sealed } from './sealed-json.js';

/** The number in `_published`: 0 if it is unreadable, and null if there is no such file. */
export async function publishedCommit(storage: Storage): Promise<number | null> {
  const bytes = await storage.get(PUBLISHED);
  return bytes && (unseal<number>(bytes)?.body ?? 0);
}

async function lastNumberIn(storage: Storage, folder: string, after = 0): Promise<number> {
  const found = await storage.list(`${folder}/`, `${folder}/${paddedCommit(after)}`);
  return found.reduce((last, { key }) => Math.max(last, commitOf(key)), 0);
}

/** The number of the last commit; 0 if there is none. Entries that are lost must not pass for never written. */
export async function lastCommit(storage: Storage): Promise<number> {
  // Read first, because a writer may commit and publish between the two reads.
  const published = await publishedCommit(storage);
  // A cache could remember that the next entry is missing, so a web server is never asked for it.
  if (storage.isOnTheWeb) return published ?? 0;
  // A disk lists the whole log to find its end. Two absent entries say as much, even if one of them was lost.
  if (published && [1, 2].every((ahead) => storage.disk?.inodeOf(entryKey(published + ahead)) === null))
    return published;
  const listed = await lastNumberIn(storage, LOG, published ?? 0);
  if (published !== null && published > 0) return Math.max(listed, published);
  const spare = await lastNumberIn(storage, spareOf(LOG), listed);
  if (published !== null || spare > listed || listed === 0) return Math.max(listed, spare);
  // Without `_published`, the data says how far the log went. A writer puts that file back before it adds data.
  const written = await lastNumberIn(storage, FOLDERS.changes, listed);
  return written > listed && (await publishedCommit(storage)) === null ? written : listed;
}

/** Passes the bytes of a commit's entry. */
export function entryCheck(commit: number): Check<Buffer> {
  return (bytes) => (unseal<Entry | Entry1>(bytes)?.body.commit === commit ? bytes : null);
}

export async function readEntry(storage: Storage, commit: number, onDamage?: DamageListener): Promise<Sealed<Entry>> {
  return parseEntry(storage, await readEitherCopy(storage, entryKey(commit), entryCheck(commit), onDamage));
}

/** An entry of any known format, from bytes that have passed `entryCheck`. */
export function parseEntry(storage: Storage, bytes: Buffer): Sealed<Entry> {
  const entry = parseStored(storage, bytes) as Sealed<Entry | Entry1>;
  const { body } = entry;
  if (body.format > FORMAT) {
    throw new BaliseError(
      'STORE_UNSUPPORTED',
      `${storage.location} has format ${body.format}; this Balise reads up to ${FORMAT}.`,
      'Upgrade Balise.',
    );
  }
  return { ...entry, body: 'horizon' in body ? body : fromEntry1(body) };
}

/** A server opens the store for each request, and parsing a large manifest takes longer than checking it. */
let lastManifest: { readonly sha256: string; readonly parsed: Manifest | Manifest1 } | undefined;

export async function readManifest(
  storage: Storage,
  { manifest: file }: Entry,
  onDamage?: DamageListener,
): Promise<Manifest> {
  const bytes = await readEitherCopy(storage, file.path, matching(file), onDamage);
  if (lastManifest?.sha256 !== file.sha256)
    lastManifest = { sha256: file.sha256, parsed: parseStored(storage, bytes) as Manifest | Manifest1 };
  const { parsed } = lastManifest;
  return 'horizon' in parsed ? parsed : fromManifest1(storage, parsed);
}

export async function readDescriptor(
  storage: Storage,
  { descriptor }: EntryDay,
  onDamage?: DamageListener,
): Promise<Day> {
  if (!('path' in descriptor)) return descriptor;
  return parseStored(storage, await readEitherCopy(storage, descriptor.path, matching(descriptor), onDamage)) as Day;
}

/** The last entry; null for a store that has none. Refuses a place that holds something else. */
export async function readHead(storage: Storage, onDamage?: DamageListener): Promise<Sealed<Entry> | null> {
  const { location, disk } = storage;
  if (disk && !canBeFolder(location))
    throw new BaliseError(
      'USAGE',
      `The store ${location} is a file, or lies under one.`,
      'Name a folder with --store.',
    );
  const commit = await lastCommit(storage);
  if (commit > 0) return readEntry(storage, commit, onDamage);
  if (storage.isOnTheWeb) return null;

  const holdsAny = await inParallel(
    OWN_FOLDERS,
    async (name) => (disk?.namesIn(name) ?? (await storage.list(`${name}/`))).length > 0,
  );
  // In a bucket, a cluster's job has its scratch space there before it looks at the store.
  const used = OWN_FOLDERS.filter((name, i) => holdsAny[i] && (disk !== null || name !== STAGING));
  if (used.length === 0) return null;
  // The first commit may have been made since the log was listed.
  if ((await lastCommit(storage)) > 0) return readHead(storage, onDamage);
  if (!used.includes(LATEST) && !used.includes(DIFF)) {
    // A first run that was killed leaves its lock beside its leftovers. Without one, they are someone else's files.
    if ((await storage.get(LOCK)) !== null) return null;
    throw new BaliseError(
      'STORE_UNSUPPORTED',
      `${location} is no store, and holds ${locationOf(storage, used[0])}.`,
      'Name a new folder with --store.',
    );
  }
  if (used.includes('_data')) throw damaged(`The log ${locationOf(storage, LOG)} is missing.`);
  throw new BaliseError(
    'STORE_UNSUPPORTED',
    `${location} has no log: the Spark program seems to have written it.`,
    `Bring it over with \`balise adopt ${location} --store NEW_FOLDER\`.`,
  );
}
