import { BaliseError, inParallel, unlessDamaged } from '#core';
import type { Storage } from '#storage';
import {
  entryKey,
  lastCommit,
  listWritten,
  openCopy,
  paddedCommit,
  readEntry,
  runPrefix,
  type Entry,
  type Sealed,
} from '#store';

// A file that comes from another store is checked against this store's log. An entry has only its own checksum, so the
// two stores must first be shown to have one history.

/** Whether a store made the commit of another's entry. Null if nothing that is left of the store says. */
async function hasMade(storage: Storage, { sha256, body: { commit, run } }: Sealed<Entry>): Promise<boolean | null> {
  const [own, next] = await inParallel([commit, commit + 1], (each) => unlessDamaged(readEntry(storage, each)));
  if (own) return own.body.run === '' ? null : own.body.run === run;
  if (next) return next.body.previous === sha256;
  const written = await listWritten(storage, `${paddedCommit(commit)}-`);
  return written.length === 0 ? null : written.some(({ key }) => key.includes(runPrefix(commit, run)));
}

/** The last commit that a donor holds whole; 0 if none. Refuses one that is no copy of the store. */
export async function checkDonor(storage: Storage, donor: Storage): Promise<number> {
  const refusal = (why: string): BaliseError =>
    new BaliseError(
      'SOURCE_UNREADABLE',
      `${donor.location} ${why}.`,
      'Give --from a backup of this store: what `balise sync` was given.',
    );
  if (donor.location === storage.location) throw refusal('is the store itself');
  const last = await lastCommit(donor);
  if (last === 0) throw refusal('holds no store');
  const whole = (await unlessDamaged(openCopy(donor)))?.commit ?? 0;
  const ownLast = await lastCommit(storage);
  for (let commit = ownLast > 0 ? Math.min(last, ownLast) : last; commit > 0; commit--) {
    const entry = await unlessDamaged(readEntry(donor, commit));
    const isSame = entry && (await hasMade(storage, entry));
    if (isSame === false)
      throw refusal(`has another history than ${storage.location}: their ${entryKey(commit)} differ`);
    if (isSame === true) return whole;
  }
  if ((await listWritten(storage)).length > 0) throw refusal(`has no commit in common with ${storage.location}`);
  return whole;
}
