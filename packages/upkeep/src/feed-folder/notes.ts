import { BaliseError, inParallel, isDamage, orDamage, sha256, unlessDamaged } from '#core';
import { locationOf, openStorage, type Storage } from '#storage';
import { originalOf, readEitherCopy, readSound, spareOf } from '#store';

// A feed keeps notes in its store, beside the days: its ledger, and a record of each dump that it holds. They are no part of
// a commit, so each carries its own checksum. Like an entry, each has a spare.

export const FEED_FOLDER = '_feed';

export function feedFolderOf(store: string): Storage {
  return openStorage(locationOf({ location: store }, FEED_FOLDER));
}

/** Passes a note that matches its checksum, or that has none, as those of version 0.2.0. */
function checkNote(bytes: Buffer): Buffer | null {
  try {
    const { checksum, ...note } = JSON.parse(bytes.toString()) as { checksum?: string };
    return checksum === undefined || checksum === sha256(JSON.stringify(note)) ? bytes : null;
  } catch (error) {
    if (error instanceof SyntaxError || error instanceof TypeError) return null;
    throw error;
  }
}

/** Null if there is no such note. */
export async function readNote<Note extends object>(folder: Storage, key: string): Promise<Note | null> {
  const bytes = await orDamage(readEitherCopy(folder, key, checkNote));
  if (!isDamage(bytes)) return { ...(JSON.parse(bytes.toString()) as Note), checksum: undefined };
  if ((await folder.get(key)) === null) return null;
  throw new BaliseError('STORE_DAMAGED', bytes.message, 'Remove that file. No stored day depends on it.');
}

async function putBoth(folder: Storage, key: string, bytes: Uint8Array): Promise<void> {
  // Each is flushed in turn, so that a power cut cannot tear both.
  for (const each of [key, spareOf(key)]) await folder.put(each, bytes).then(() => folder.flush([each]));
}

export function writeNote(folder: Storage, key: string, note: object): Promise<void> {
  const content = { ...note, checksum: undefined };
  const sealed = { ...content, checksum: sha256(JSON.stringify(content)) };
  return putBoth(folder, key, Buffer.from(`${JSON.stringify(sealed, null, 2)}\n`));
}

export async function removeNote(folder: Storage, key: string): Promise<void> {
  // A spare that was left alone would bring the note back.
  for (const each of [spareOf(key), key]) await folder.delete([each]);
}

/** The keys of the notes directly in a folder, such as `dumps/`, of which either copy is there. */
export async function listNotes(folder: Storage, prefix: string): Promise<string[]> {
  const found = await inParallel([prefix, spareOf(prefix)], (each) => folder.list(each));
  const keys = found.flat().map(({ key }) => originalOf(key));
  return [...new Set(keys.filter((key) => /^\d[^/]+\.json$/.test(key.slice(prefix.length))))];
}

/** Writes again the notes of which one copy is damaged, from the other. Gives what it repaired. */
export async function mendNotes(folder: Storage, keys: readonly string[]): Promise<string[]> {
  const repaired = await inParallel(keys, async (key) => {
    const copies = [key, spareOf(key)];
    const [original, spare] = await inParallel(copies, (each) => unlessDamaged(readSound(folder, each, checkNote)));
    const sound = original ?? spare;
    if (sound === null || (original && spare?.equals(original) === true)) return [];
    // A writer that stopped between the two left the spare behind, or never wrote it. That is no damage.
    const isDamaged = original === null || (spare === null && (await folder.get(copies[1])) !== null);
    await putBoth(folder, key, sound);
    const [bad, good] = (original ? copies.toReversed() : copies).map((each) => locationOf(folder, each));
    return isDamaged ? [`${bad}, from its copy ${good}.`] : [];
  });
  return repaired.flat();
}
