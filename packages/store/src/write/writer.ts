import { BaliseError, messageOf, type Finding } from '#core';
import { Files, type Places } from '../files/files.js';
import type { Draft } from '../log/draft.js';
import { lastCommit } from '../log/entries.js';
import { runPrefix } from '../log/layout.js';
import { Store } from '../read/store.js';
import { createEntry, prepareCommit } from './commit.js';
import { finishCommit } from './finish-commit.js';
import { listWritten } from './sweep.js';

/** How often a writer starts again because another got in first. */
const MAX_ATTEMPTS = 5;

/** One attempt at the commit that follows `store`. */
export class Writer {
  #outcome: 'none' | 'unknown' | 'committed' = 'none';
  #store: Store;

  constructor(
    store: Store,
    private readonly run: string,
    private readonly scratch: Pick<Places, 'dir' | 'sizes'>,
  ) {
    this.#store = store;
  }

  /** What the attempt's tasks need, to write their files straight into the store. */
  get places(): Places {
    return { ...this.scratch, store: this.#store.location, prefix: this.#prefix };
  }

  get #prefix(): string {
    return runPrefix(this.#store.commit + 1, this.run);
  }

  /** After the commit, the store as that left it. */
  get store(): Store {
    return this.#store;
  }

  get mayHaveCommitted(): boolean {
    return this.#outcome !== 'none';
  }

  /** Once the log entry exists the commit is safe, and what fails after that the next writer redoes. */
  async commit(draft: Draft): Promise<Finding[]> {
    const previous = this.#store;
    const prepared = await prepareCommit(previous, draft, this.run, new Files(this.places));
    this.#outcome = 'unknown';
    if (!(await createEntry(prepared))) {
      this.#outcome = 'none';
      throw overtaken(previous);
    }
    this.#outcome = 'committed';
    this.#store = prepared.store;
    try {
      return await finishCommit(prepared.store, previous);
    } catch (error) {
      return [{ code: 'publishing-lags', error: messageOf(error) }];
    }
  }

  /** After a commit, makes this an attempt at the next one. */
  goOn(): void {
    if (this.#outcome === 'committed') this.#outcome = 'none';
  }

  /** Removes the files of an attempt that surely committed nothing. If that fails, the next commit sweeps them. */
  async discard(): Promise<void> {
    if (this.mayHaveCommitted) return;
    const { storage } = this.#store;
    await Promise.allSettled([
      listWritten(storage, this.#prefix).then((found) => storage.delete(found.map(({ key }) => key))),
    ]);
  }
}

export function overtaken({ location }: Store): BaliseError {
  return new BaliseError(
    'STORE_BUSY',
    `Another writer committed to ${location} first.`,
    'Nothing of this run was committed. Run it again.',
  );
}

/** Opens a store to write to it, after finishing whatever the last writer left undone. */
export async function openForWriting(location: string): Promise<Store> {
  const store = await Store.open(location);
  await finishCommit(store);
  return store;
}

/**
 * Runs `work` on the store as it stands. If another writer commits meanwhile, this one loses its number, and perhaps
 * the files that it was reading, so `work` is started again on the store as that one left it.
 */
export async function untilNotOvertaken<T>(
  start: () => Promise<Writer>,
  work: (writer: Writer) => Promise<T>,
): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    const writer = await start();
    try {
      return await work(writer);
    } catch (error) {
      const mayBeOvertaken =
        !writer.mayHaveCommitted && ['STORE_BUSY', 'STORE_DAMAGED'].includes(BaliseError.from(error).code);
      if (!mayBeOvertaken || (await lastCommit(writer.store.storage)) === writer.store.commit) throw error;
      if (attempt === MAX_ATTEMPTS) throw overtaken(writer.store);
    } finally {
      await writer.discard();
    }
  }
}
