import { BaliseError } from '#core';
import type { Control } from '#runtime';
import { canBeFolder, hasConditionalWrites, noConditionalWrites, openStorage } from '#storage';
import { LOCK, LOG, publishedCommit, readHead, withStoreLock } from '#store';
import { readingCopy } from './backup.js';
import { copyStore, loggedCommits, openCopy } from './copy-store.js';

/** Brings a copy back into a new folder or prefix, checking every file. A restore that was cut short can be run again. */
export async function restoreCopy(url: string, location: string, control: Control): Promise<void> {
  const target = openStorage(location);
  const refuseIfStore = async (): Promise<void> => {
    const isUnfinished =
      (await target.list(`${LOG}/`)).length > 0 &&
      (await publishedCommit(target)) === null &&
      (await openCopy(target)) === null;
    if (!isUnfinished && (await readHead(target)) !== null)
      throw new BaliseError('OUTPUT_REFUSED', `${location} is a store already.`, 'Name a new folder with --store.');
  };
  if (target.disk && !canBeFolder(location)) await readHead(target);
  await refuseIfStore();
  const copy = await readingCopy(openCopy(openStorage(url)));
  if (copy === null)
    throw new BaliseError(
      'SOURCE_UNREADABLE',
      `${url} holds no copy of a store.`,
      'Give the URL that `balise sync` was given.',
    );

  await withStoreLock(target, async () => {
    await refuseIfStore();
    if (target.disk === null && !(await hasConditionalWrites(target, LOCK))) throw noConditionalWrites(target);
    const logged = await loggedCommits(copy, target, true);
    await readingCopy(copyStore(copy, target, { held: null, logged, full: true }, control));
  });
}
