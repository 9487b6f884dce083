import { mkdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { openStorage, remove } from '#storage';
import { pathsUnder, type PathSchemas } from '../paths.js';
import type { Warn } from '../redis.js';
import { leaseJournal, type JournalLease } from './journal-lease.js';
import { JOBS_FOLDER, Journal } from './journal.js';

export interface StateOptions {
  /** The journal's place: a folder of the shared volume, or `s3://BUCKET/PREFIX`. */
  readonly stateDir?: string;
  readonly dataRoot?: string;
}

/** What a master keeps outside Redis. */
export interface MasterState {
  readonly location: string;
  readonly lease: JournalLease;
  readonly journal: Journal;
  /** The scratch space of the jobs that use the shared volume. The first of them makes it. */
  readonly volumeScratch: string;
  /** The paths that jobs may name. */
  readonly paths: PathSchemas;
}

/** With the journal in a bucket, this writes nothing to a disk. */
export async function openState({ stateDir, dataRoot }: StateOptions, warn: Warn): Promise<MasterState> {
  const defaultFolder = resolve(dataRoot ?? '.', '.balise');
  const storage = openStorage(stateDir ?? defaultFolder);
  const { location, disk } = storage;
  if (disk) mkdirSync(disk.pathOf(JOBS_FOLDER), { recursive: true });
  const lease = await leaseJournal(storage, warn);

  const volumeScratch = disk ? disk.pathOf('scratch') : join(defaultFolder, `scratch-${lease.id}`);
  // What the last master had under way is started again from the journal.
  remove(volumeScratch);

  const paths = pathsUnder(dataRoot === undefined ? undefined : resolve(dataRoot), location);
  return { location, lease, journal: new Journal(storage, lease), volumeScratch, paths };
}
