import { mkdir } from 'node:fs/promises';
import { dirname, sep } from 'node:path';
import { BaliseError, inParallel, messageOf, sha256, type Finding } from '#core';
import { locationOf, openStorage } from '#storage';
import { LOG } from '#store';
import type { Feed } from '../config/config.js';

// A store that has vanished, with an unmounted disk for example, looks just like one that was never begun, and `_feed/`
// has gone with it. So a feed leaves a small file outside its store, the marker, which says that the store exists.

/** A store that lies beside the state folder is named from there, so that the two can be moved together. */
function markerKey({ store }: Feed, stateFolder: string): string {
  const parent = dirname(stateFolder) + sep;
  return `feeds/${sha256(store.startsWith(parent) ? store.slice(parent.length) : store).slice(0, 16)}.json`;
}

/** Where the feed's markers are. A folder that this user may not read is one that it could not write in either. */
async function findMarkers(feed: Feed): Promise<string[]> {
  const found = await inParallel(feed.stateFolders, async (location) => {
    const key = markerKey(feed, location);
    try {
      return (await openStorage(location).get(key)) === null ? [] : [locationOf({ location }, key)];
    } catch (error) {
      if (BaliseError.from(error).code === 'DISK') return [];
      throw error;
    }
  });
  return found.flat();
}

/** Notes that the feed's store exists, in the first of its state folders that can be written. Gives a finding if none can. */
export async function markStore(feed: Feed): Promise<Finding[]> {
  if ((await findMarkers(feed)).length > 0) return [];
  const errors: string[] = [];
  for (const location of feed.stateFolders) {
    const folder = openStorage(location);
    try {
      if (folder.disk) await mkdir(location, { recursive: true });
      const key = markerKey(feed, location);
      await folder.put(key, Buffer.from(`${JSON.stringify({ feed: feed.name, store: feed.store })}\n`));
      await folder.flush([key]);
      return [];
    } catch (error) {
      errors.push(messageOf(error));
    }
  }
  return [{ code: 'store-not-noted', errors }];
}

/** The name of a backup of the feed that holds days. One that cannot be reached is left for the sync to report. */
async function findBackup({ targets }: Feed): Promise<string | undefined> {
  const backups = targets.filter(({ kind }) => kind === 'backup');
  const logs = await Promise.allSettled(
    backups.map(async ({ options }) => openStorage(options.target).list(`${LOG}/`)),
  );
  return backups.find((_, i) => logs[i].status === 'fulfilled' && logs[i].value.length > 0)?.name;
}

/** For a feed whose store is not there. Fails if there used to be one, rather than let a new history begin. */
export async function refuseVanishedStore(feed: Feed): Promise<void> {
  const [markers, backup] = await Promise.all([findMarkers(feed), findBackup(feed)]);
  if (markers.length === 0 && backup === undefined) return;
  const toStartAnew = [
    ...(markers.length > 0 ? [`delete ${markers.join(' and ')}`] : []),
    ...(backup === undefined ? [] : [`name another backup than ${backup}`]),
  ];
  throw new BaliseError(
    'STORE_DAMAGED',
    `The store of the feed ${feed.name} has vanished: there is none at ${feed.store}, and there used to be.`,
    `Mount it again, or bring it back with \`balise restore\`. To start a new history, ${toStartAnew.join(', and ')}.`,
  );
}
