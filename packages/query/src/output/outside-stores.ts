import { BaliseError, isUrl } from '#core';
import { normalLocation, openStorage, realPath } from '#storage';
import { OWN_FOLDERS, PUBLISHED } from '#store';

export function outputRefused(output: string, why: string, hint = 'Choose a new or empty folder.'): BaliseError {
  return new BaliseError('OUTPUT_REFUSED', `Cannot write to ${output}: ${why}.`, hint);
}

/** Where a location really leads: a URL as it is, and a path with its links followed. */
export function realLocation(typed: string): string {
  const location = normalLocation(typed);
  return isUrl(location) ? location : realPath(location);
}

/** The store in one of whose own folders a location lies, and the key that it has there. Null if there is none. */
export async function storeAround(typed: string): Promise<{ root: string; key: string } | null> {
  const names = realLocation(typed).split('/');
  for (const [i, name] of names.entries()) {
    const root = names.slice(0, i).join('/') || '/';
    if (!OWN_FOLDERS.includes(name) || /^\w+:\/$/.test(root)) continue;
    if ((await openStorage(root).get(PUBLISHED)) !== null) return { root, key: names.slice(i).join('/') };
  }
  return null;
}

export async function checkOutsideStores(output: string): Promise<void> {
  if (await storeAround(output)) throw outputRefused(output, 'that is part of a store');
}
