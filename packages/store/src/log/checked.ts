import { damaged, isDamage, orDamage, sha256, systemCode, unlessDamaged, type BaliseError } from '#core';
import { locationOf, openStorage, type Storage } from '#storage';
import type { FileRef } from './format.js';
import { spareOf } from './layout.js';

// Every read of a file that has a checksum comes through here.

/** Gives what a file's bytes hold, or null if they fail their checksum. */
export type Check<T> = (bytes: Buffer) => T | null;

type Readable = Pick<Storage, 'location' | 'get'>;

/** Told of a damaged file that a read has done without. */
export type DamageListener = (damage: BaliseError) => void;

export function matching({ sha256: expected }: Pick<FileRef, 'sha256'>): Check<Buffer> {
  return (bytes) => (sha256(bytes) === expected ? bytes : null);
}

/** Bytes that fail their check are fetched once more, since the fault may have been in the reply, and the object sound. */
export async function readSound<T>(storage: Readable, key: string, check: Check<T>): Promise<T> {
  const fault = (what: string): BaliseError => damaged(`${locationOf(storage, key)} ${what}.`, key);
  const read = async (): Promise<T | null> => {
    const bytes = await storage.get(key).catch((error: unknown) => {
      throw systemCode(error) === 'EIO' ? fault('cannot be read from its disk') : error;
    });
    if (bytes === null) throw fault('is missing');
    return check(bytes);
  };
  const sound = (await read()) ?? (await read());
  if (sound === null) throw fault('does not match its checksum');
  return sound;
}

/** The same for a file that has a spare, which is read if the file is damaged. */
export async function readEitherCopy<T>(
  storage: Readable,
  key: string,
  check: Check<T>,
  onDamage?: DamageListener,
): Promise<T> {
  const original = await orDamage(readSound(storage, key, check));
  if (!isDamage(original)) return original;
  const spare = await unlessDamaged(readSound(storage, spareOf(key), check));
  if (spare === null) throw original;
  onDamage?.(original);
  return spare;
}

/** A store's JSON. A file's `at` would lead a reader out of the store, so it is dropped from what a web server sends. */
export function parseStored({ isOnTheWeb }: Storage, bytes: Buffer): unknown {
  const withinStore = (_: string, value: unknown): unknown =>
    typeof value === 'object' && value !== null && 'path' in value && 'at' in value
      ? { ...value, at: undefined }
      : value;
  return JSON.parse(bytes.toString(), isOnTheWeb && withinStore);
}

/** The bytes of a file that the log vouches for. */
export async function readChecked(store: Storage, file: FileRef): Promise<Buffer> {
  return readSound(file.at === undefined ? store : openStorage(file.at), file.path, matching(file));
}

export async function isIntact(store: Storage, file: FileRef): Promise<boolean> {
  return (await unlessDamaged(readChecked(store, file))) !== null;
}
