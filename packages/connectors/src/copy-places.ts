import { BaliseError, inParallel } from '#core';
import { canBeFolder, realPath, type Storage } from '#storage';
import { FOLDERS, LOCK } from '#store';
import { FEED_FOLDER } from '#upkeep';
import { foreignTarget } from './delivery/target.js';

// Where a copy of a store may be made.

/** A folder must be empty, so that a slip does not scatter a store among other files. Nor may a prefix hold what a sweep would take for garbage. */
export async function refuseForeignFiles(target: Storage): Promise<void> {
  const caches = await inParallel([FOLDERS.index, FOLDERS.checkpoints], (folder) => target.list(`${folder}/`));
  const names = target.disk?.namesIn('') ?? [];
  // A first copy that was cut short has left its lock.
  const others = names.includes(LOCK)
    ? []
    : names.filter((name) => ![FEED_FOLDER, 'lost+found'].includes(name) && !name.startsWith('.'));
  const found = [...caches.flat().map(({ key }) => key), ...others].at(0);
  if (found !== undefined) throw foreignTarget(target.location, `holds ${found}, which is no part of a copy`);
}

export function refuseOverlap(store: Storage, target: Storage): void {
  if (target.disk && !canBeFolder(target.location))
    throw new BaliseError('USAGE', `${target.location} is a file, or lies under one.`, 'Name a new folder.');
  const [own, other] = [store, target].map(({ location, disk }) => `${disk ? realPath(location) : location}/`);
  if (!own.startsWith(other) && !other.startsWith(own)) return;
  const what =
    own === other ? 'is the store itself' : other.startsWith(own) ? 'lies inside the store' : 'holds the store';
  throw new BaliseError('USAGE', `${target.location} ${what}.`, 'Name a folder or a prefix apart from it.');
}
