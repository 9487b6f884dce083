import { existsSync, linkSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { BaliseError, messageOf, systemCode } from '#core';
import { makeFolder, remove, tryLockFile, uniqueName } from '#storage';
import { publishIndex, type WrittenIndex } from '../files/hash-index.js';
import type { Draft } from '../log/format.js';
import { StoreLayout } from '../log/layout.js';
import { lastCommit } from '../log/log.js';
import { isCheckpointDue, pathTo, writeCheckpoint } from '../read/checkpoint.js';
import { readHead, Store } from '../read/store.js';
import { commit } from './commit.js';
import { publish } from './publish.js';
import { sweepRetired, sweepUncommitted } from './sweep.js';

export interface Scratch {
  readonly id: string;
  readonly dir: string;
}

export function makeScratch(parent: string, prefix = ''): Scratch {
  const id = uniqueName();
  const dir = join(parent, prefix + id);
  mkdirSync(dir, { recursive: true });
  return { id, dir };
}

/** The one process that may change a store. */
export class Writer {
  constructor(
    public store: Store,
    /** On the store's file system, and removed afterwards. */
    readonly scratch: Scratch,
  ) {}

  /** Returns warnings: once the log entry exists the day is safe, and what fails after that the next writer redoes. */
  async commit(draft: Draft, index?: WrittenIndex): Promise<string[]> {
    const previous = this.store;
    const store = (this.store = await commit(previous, draft, this.scratch));
    const { state, layout } = store;
    const last = store.calendar.at(-1);
    try {
      await publish(store, this.scratch.dir);
      if (state && index) publishIndex(layout, state, index, this.scratch.dir);
      if (state && last && isCheckpointDue(pathTo(store, last).days))
        writeCheckpoint(store, last.date, state, this.scratch.dir);
      sweepRetired(store, previous.manifest);
      return [];
    } catch (error) {
      return [`The commit is safe, but bal_latest and bal_diff may lag until the next write: ${messageOf(error)}`];
    }
  }
}

/** Holds the store's lock while `work` runs, with an empty scratch folder. A store left without a commit is removed. */
export async function withLock<T>(layout: StoreLayout, work: (scratch: Scratch) => Promise<T>): Promise<T> {
  const removeIfUnused = makeFolder(layout.root);
  const release = tryLockFile(layout.lock);
  if (release === null) {
    throw new BaliseError(
      'STORE_BUSY',
      `Another process is writing to ${layout.root}.`,
      'Wait for it to finish, then run this again.',
    );
  }
  try {
    remove(layout.staging);
    const scratch = makeScratch(layout.staging);
    requireHardLinks(layout, scratch);
    return await work(scratch);
  } finally {
    try {
      remove(layout.staging);
      if (lastCommit(layout) === 0 && !existsSync(layout.data)) remove(layout.lock);
      removeIfUnused();
    } finally {
      release();
    }
  }
}

/** Runs `work` as the store's writer, after finishing whatever the last one left undone. */
export async function withWriter<T>(root: string, work: (writer: Writer) => Promise<T>): Promise<T> {
  const layout = new StoreLayout(root);
  // Refuses a folder that is not ours before anything is written to it.
  readHead(layout);
  return withLock(layout, async (scratch) => {
    const store = Store.open(root);
    sweepUncommitted(store);
    await publish(store, scratch.dir).catch((error: unknown) => {
      // A lost file cannot be shown, but `undo` and `--replace` must still be able to get the store past it.
      if (systemCode(error) !== 'ENOENT') throw error;
    });
    return work(new Writer(store, scratch));
  });
}

function requireHardLinks(layout: StoreLayout, scratch: Scratch): void {
  try {
    linkSync(layout.lock, join(scratch.dir, 'link-test'));
  } catch (error) {
    if (!['EPERM', 'ENOTSUP', 'EOPNOTSUPP', 'ENOSYS', 'EXDEV'].includes(systemCode(error) ?? '')) throw error;
    throw new BaliseError(
      'STORE_UNSUPPORTED',
      `The file system under ${layout.root} has no hard links.`,
      'Put the store on one that has, such as ext4, XFS, APFS or NFS.',
    );
  }
}
