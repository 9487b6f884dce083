import { isUrl } from '#core';
import { canBeFile, isWebUrl, makeFolder, openParent, streamOf, type Body, type Storage } from '#storage';
import { checkOutsideStores, outputRefused, realLocation } from './outside-stores.js';

export async function checkOutputFile(output: string): Promise<void> {
  const location = realLocation(output);
  if (isUrl(location) ? openParent(location).key === '' : !canBeFile(location))
    throw outputRefused(output, 'it is not a plain file in a folder', 'Name another file.');
  await checkOutsideStores(location);
}

/** Refuses to write over a file that the job reads. `why` says what that file is. */
export function checkNotInput(output: string, source: string, why: string): void {
  if (!isWebUrl(source) && realLocation(source) === realLocation(output))
    throw outputRefused(output, why, 'Name another file.');
}

/** Writes one file, on a disk or in a bucket. It takes the place of an earlier one only once it is whole. */
export async function replaceFile(output: string, body: Body): Promise<void> {
  const { storage, key } = openParent(realLocation(output));
  const removeIfUnused = storage.disk && makeFolder(storage.location);
  await storage.put(key, body).finally(removeIfUnused);
}

/** `head`, then the content of some scratch files, which are removed as they are read. */
export async function* joinedPieces(
  scratch: Storage,
  head: Uint8Array,
  keys: readonly string[],
): AsyncGenerator<Uint8Array> {
  yield head;
  for (const key of keys) {
    yield* await streamOf(scratch, key);
    await scratch.delete([key]);
  }
}
