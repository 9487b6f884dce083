import { addFindings, BaliseError, selectionOf } from '#core';
import { storeLocation, type Control } from '#runtime';
import { normalLocation, openStorage, type Storage } from '#storage';
import { FOLLOWED, seal, unseal } from '#store';
import { refuseOverlap } from '../copy-places.js';
import type { FollowOptions } from '../jobs.js';
import { copyDays, type Copied } from './copy-days.js';
import { OriginStore } from './origin-store.js';

async function followedBy(storage: Storage): Promise<string | undefined> {
  const bytes = await storage.get(FOLLOWED);
  return (bytes && unseal<string>(bytes))?.body;
}

/** What only a feed can give, since they are secrets. */
export interface FollowControl extends Control {
  /** @internal */
  readonly headers?: Readonly<Record<string, string>>;
}

/** Makes a store from a published one, or brings it up to date. */
export async function follow(options: FollowOptions = {}, control: FollowControl = {}): Promise<Copied> {
  const storage = openStorage(storeLocation(options));
  const remembered = await followedBy(storage);
  const url = options.url === undefined ? remembered : normalLocation(options.url);
  if (url === undefined)
    throw new BaliseError(
      'USAGE',
      `${storage.location} follows no store yet.`,
      'Give the URL or the folder of a publication. After a `restore`, give it once more.',
    );
  const theirs = openStorage(url, control);
  refuseOverlap(storage, theirs);
  const origin = new OriginStore(theirs, false);
  const commit = await origin.lastCommit();
  if (commit === null)
    throw new BaliseError(
      'SOURCE_UNREADABLE',
      `Nothing is published at ${url}: it has no file _published that names a commit.`,
      'Give the URL of the folder that `balise publish` wrote, or that of a console with /store/ at its end. It must not lead to a page for signing in.',
    );
  const remember = async (): Promise<void> => {
    if (url === remembered) return;
    await storage.put(FOLLOWED, Buffer.from(seal(url).body));
    await storage.flush([FOLLOWED]);
  };
  const selection = selectionOf(options);
  const { isStale, from, to, days, removed, bytes, digest, findings, warnings } = await copyDays(
    {
      origin,
      head: await origin.entry(commit),
      location: storage.location,
      asked: selection.length > 0 ? selection : null,
      isPublication: false,
      full: options.full,
      onAccepted: remember,
    },
    control,
  );
  const result = { from, to, days, removed, bytes, digest, findings, warnings };
  return addFindings(result, isStale ? [{ code: 'origin-stale', url, commit }] : []);
}
