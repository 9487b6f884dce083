import { BaliseError, selectionOf, sum, type Findings } from '#core';
import { openStore, type Control } from '#runtime';
import { openStorage } from '#storage';
import { lastCommit, Store } from '#store';
import { prune } from '#upkeep';
import { refuseForeignFiles, refuseOverlap } from '../copy-places.js';
import type { PublishOptions } from '../jobs.js';
import { isFolder } from '../targets.js';
import { copyDays, type Copied } from './copy-days.js';
import { INDEX_PAGE, indexPage } from './index-page.js';
import { OriginStore } from './origin-store.js';

/** How far back a publication looks for a correction whose old files a run that was killed has left. */
const COMMITS_RECALLED = 16;

export interface PublishResult extends Pick<Copied, 'from' | 'to' | 'days' | 'removed' | 'digest'>, Findings {
  /** The size of the changes that were written. */
  readonly bytes: number;
}

function wentAnotherWay(target: string, why: string): BaliseError {
  return new BaliseError(
    'TARGET_REFUSED',
    `${target} was published from commits that this store does not have. ${why}`,
    'If it is this store that has gone back, as after a restore, --full takes back what it no longer has. Otherwise publish to a new folder.',
  );
}

/** A publication keeps no day that its store has pruned, and no file of one that was corrected or undone. */
async function pruneLike(
  { manifest: { horizon } }: Store,
  location: string,
  since: number,
  isDue: boolean,
  control: Control,
): Promise<void> {
  const copy = await Store.open(location);
  const recent = await copy.entriesFrom(since - COMMITS_RECALLED);
  const hasOldVersions = recent
    .slice(recent.findLastIndex(({ kind }) => kind === 'prune') + 1)
    .some(({ dropped }) => dropped.length > 0);
  const hasOldDays = horizon !== null && copy.calendar.some(({ date }) => date < horizon);
  if (copy.head && (isDue || hasOldVersions || hasOldDays))
    await prune({ store: location, before: horizon ?? undefined }, control);
}

/** Makes or updates a copy that any static web server can serve. */
export async function publish(options: PublishOptions, control: Control = {}): Promise<PublishResult> {
  if (!isFolder(options.target) && !/^s3a?:/i.test(options.target))
    throw new BaliseError(
      'USAGE',
      'A publication can be written only to a folder, or to s3://BUCKET/PREFIX.',
      'Name the one that your web server serves.',
    );
  const [store, target] = [await openStore(options), openStorage(options.target)];
  if (store.head === null) store.dayAt();
  refuseOverlap(store.storage, target);
  const since = await lastCommit(target);
  if (since === 0) await refuseForeignFiles(target);
  const origin = new OriginStore(store.storage, true);
  const { location } = target;
  const request = {
    origin,
    head: await origin.entry(store.commit),
    location,
    asked: selectionOf(options),
    full: options.full,
  };
  const copied = await copyDays({ ...request, isPublication: true }, control).catch((error: unknown) => {
    throw error instanceof BaliseError && error.code === 'OFF_CHAIN' ? wentAnotherWay(location, error.message) : error;
  });
  if (copied.isStale) throw wentAnotherWay(location, `The store ends at commit ${store.commit}.`);
  await pruneLike(store, location, since, copied.hasPrune, control);

  const published = await Store.open(location);
  const page = Buffer.from(indexPage(published));
  if (published.head && (await target.get(INDEX_PAGE))?.equals(page) !== true) await target.put(INDEX_PAGE, page);
  const { from, to, days, removed, digest, findings, warnings } = copied;
  return { from, to, days, removed, digest, bytes: sum(days, ({ bytes }) => bytes), findings, warnings };
}
