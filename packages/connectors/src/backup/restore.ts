import { BaliseError, isDamage, orDamage, type Finding } from '#core';
import type { Control } from '#runtime';
import {
  canBeFolder,
  hasConditionalWrites,
  isWebUrl,
  noConditionalWrites,
  normalLocation,
  openStorage,
} from '#storage';
import { LOCK, LOG, openCopy, publishedCommit, readHead, withStoreLock } from '#store';
import { copyHeldDumps, hasHeldDumps, runRepair } from '#upkeep';
import { copyStore, lastInCommon } from './copy-store.js';

function noBackup(url: string): BaliseError {
  return new BaliseError('USAGE', `${url} is a publication, and no backup.`, `Run \`balise follow ${url}\`.`);
}

/**
 * Brings a copy back into a new folder or prefix, checking every file, and derives those that are damaged. A restore that
 * was cut short can be run again.
 */
export async function restoreCopy(url: string, location: string, control: Control): Promise<Finding[]> {
  if (isWebUrl(url)) throw noBackup(normalLocation(url));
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
  const copy = await orDamage(openCopy(openStorage(url)));
  if (isDamage(copy))
    throw copy.withHint(`Sync the store there again. If it is gone, run \`balise repair --store ${url}\` first.`);
  if (copy?.isPublication === true) throw noBackup(url);
  // A feed may hold dumps before it has stored any day.
  if (copy === null && (await hasHeldDumps(url)))
    return (await copyHeldDumps(url, location, true)).faults.map((what) => ({ code: 'lost', what }));
  if (copy === null)
    throw new BaliseError(
      'SOURCE_UNREADABLE',
      `${url} holds no copy of a store.`,
      'Give the folder or the URL that `balise sync` was given.',
    );

  const { missed, findings, dumpFaults } = await withStoreLock(target, async () => {
    await refuseIfStore();
    if (target.disk === null && !(await hasConditionalWrites(target, LOCK))) throw noConditionalWrites(target);
    // The dumps come first, since a restore is over once its last entry is there.
    const { faults } = await copyHeldDumps(url, location, true);
    const common = await lastInCommon(copy, target);
    return {
      ...(await copyStore(copy, target, { held: null, common, full: true, isBackup: false }, control)),
      dumpFaults: faults,
    };
  });
  const damage = copy.damage.summary();
  if (missed.length + dumpFaults.length === 0)
    return damage ? [{ code: 'damage-repaired', ...damage }, ...findings] : [...findings];

  const { lost } = await runRepair({ store: location, from: [] }, control);
  if (lost.some(({ role }) => role !== 'side' && role !== 'dump')) {
    throw new BaliseError(
      'STORE_DAMAGED',
      `${location} has all that is sound in ${url}, but this is lost: ${lost.map(({ what }) => what).join(' ')}`,
      'The other days can be read. `balise repair --from` takes files from another backup, and `balise integrate --replace` a day’s dump.',
    );
  }
  const losses = lost.map(({ what }): Finding => ({ code: 'lost', what }));
  return [
    ...(damage && losses.length === 0 ? [{ code: 'damage-repaired', ...damage } as const] : []),
    ...losses,
    ...findings,
  ];
}
