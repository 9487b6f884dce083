import { BaliseError, damaged, inParallel, sha256, unlessDamaged } from '#core';
import { canBeFolder, locationOf, openStorage, type Storage } from '#storage';
import { fromEntry1, fromManifest1, type Entry1, type Manifest1 } from './format-1.js';
import { FORMAT, type Day, type Entry, type EntryDay, type FileRef, type Manifest } from './format.js';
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
  STAGING,
} from './layout.js';
import { unseal, type Sealed } from './sealed-json.js';

/**
 * What `check` makes of an object; it gives null for bytes that fail their checksum. Those are fetched once more, since
 * the fault may have been in the reply, and the object sound.
 */
export async function readSound<T>(
  storage: Storage,
  key: string,
  check: (bytes: Buffer) => T | null,
  name = locationOf(storage, key),
): Promise<T> {
  const read = async (): Promise<T | null> => {
    const bytes = await storage.get(key);
    if (bytes === null) throw damaged(`${name} is missing.`);
    return check(bytes);
  };
  const sound = (await read()) ?? (await read());
  if (sound === null) throw damaged(`${name} does not match its checksum.`);
  return sound;
}

/** A file's bytes, once they match their checksum. Every read of a file that the log vouches for comes through here. */
export async function readChecked(store: Storage, { path, sha256: expected, at }: FileRef): Promise<Buffer> {
  return readSound(at === undefined ? store : openStorage(at), path, (bytes) =>
    sha256(bytes) === expected ? bytes : null,
  );
}

export async function isIntact(store: Storage, file: FileRef): Promise<boolean> {
  return (await unlessDamaged(readChecked(store, file))) !== null;
}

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
  const listed = await lastNumberIn(storage, LOG, published ?? 0);
  if (published !== null || listed === 0) return Math.max(listed, published ?? 0);
  // Without `_published`, the data says how far the log went. A writer puts that file back before it adds data.
  const written = await lastNumberIn(storage, FOLDERS.changes, listed);
  return written > listed && (await publishedCommit(storage)) === null ? written : listed;
}

export async function readEntry(storage: Storage, commit: number): Promise<Sealed<Entry>> {
  const check = (bytes: Buffer): Sealed<Entry | Entry1> | null => {
    const found = unseal<Entry | Entry1>(bytes);
    return found?.body.commit === commit ? found : null;
  };
  const key = entryKey(commit);
  const entry = await readSound(storage, key, check, `The log entry ${locationOf(storage, key)}`);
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

export async function readManifest(storage: Storage, { manifest: file }: Entry): Promise<Manifest> {
  const bytes = await readChecked(storage, file);
  if (lastManifest?.sha256 !== file.sha256)
    lastManifest = { sha256: file.sha256, parsed: JSON.parse(bytes.toString()) as Manifest | Manifest1 };
  const { parsed } = lastManifest;
  return 'horizon' in parsed ? parsed : fromManifest1(storage, parsed);
}

export async function readDescriptor(storage: Storage, { descriptor }: EntryDay): Promise<Day> {
  return 'path' in descriptor ? (JSON.parse((await readChecked(storage, descriptor)).toString()) as Day) : descriptor;
}

/** The last entry; null for a store that has none. Refuses a place that holds something else. */
export async function readHead(storage: Storage): Promise<Sealed<Entry> | null> {
  const { location, disk } = storage;
  if (disk && !canBeFolder(location))
    throw new BaliseError(
      'USAGE',
      `The store ${location} is a file, or lies under one.`,
      'Name a folder with --store.',
    );
  const commit = await lastCommit(storage);
  if (commit > 0) return readEntry(storage, commit);

  const holdsAny = await inParallel(
    OWN_FOLDERS,
    async (name) => (disk?.namesIn(name) ?? (await storage.list(`${name}/`))).length > 0,
  );
  // In a bucket, a cluster's job has its scratch space there before it looks at the store.
  const used = OWN_FOLDERS.filter((name, i) => holdsAny[i] && (disk !== null || name !== STAGING));
  if (used.length === 0) return null;
  // The first commit may have been made since the log was listed.
  if ((await lastCommit(storage)) > 0) return readHead(storage);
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
