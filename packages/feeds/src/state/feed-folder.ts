import { dirname } from 'node:path';
import { BaliseError, messageOf, silenceMs } from '#core';
import type { Control } from '#runtime';
import { locationOf, openStorage, takeLease, type Lease, type Storage } from '#storage';

/** What a feed keeps in its store, beside the days. It is no part of a commit, nor of a backup. */
const FEED_FOLDER = '_feed';

export function feedFolderOf(store: string): Storage {
  return openStorage(locationOf({ location: store }, FEED_FOLDER));
}

/** Null if there is no such file. */
export async function readJson<Value>(folder: Storage, key: string): Promise<Value | null> {
  const bytes = await folder.get(key);
  try {
    return bytes && (JSON.parse(bytes.toString()) as Value);
  } catch (error) {
    throw new BaliseError(
      'STORE_DAMAGED',
      `${locationOf(folder, key)} is not JSON.`,
      'Remove that file. No stored day depends on it.',
      { cause: error },
    );
  }
}

export async function writeJson(folder: Storage, key: string, value: unknown): Promise<void> {
  await folder.put(key, Buffer.from(`${JSON.stringify(value, null, 2)}\n`));
  await folder.flush([key]);
}

/** A feed's folder, while this process alone works on it. */
export interface Turn {
  readonly lease: Lease;
  /** The caller's, with a signal that also fires if another process takes over. */
  readonly control: Control;
}

/** Runs `work` unless another process is working on the feed. Troubles with the lease are added to `warnings`. */
export async function withFeedLock<T>(
  folder: Storage,
  control: Control,
  warnings: string[],
  work: (turn: Turn) => Promise<T>,
): Promise<T> {
  const lease = await takeLease(folder, {
    lapseMs: silenceMs() / 4,
    signal: control.signal,
    warn: (message) => warnings.push(message),
    taken: () =>
      new BaliseError(
        'STORE_BUSY',
        `Another process is running the feed of ${dirname(folder.location)}.`,
        'Wait for it to finish, then run this again.',
      ),
  });
  const signal = AbortSignal.any(control.signal ? [control.signal, lease.lost] : [lease.lost]);
  try {
    return await work({ lease, control: { ...control, signal } });
  } catch (error) {
    lease.lost.throwIfAborted();
    throw error;
  } finally {
    await lease
      .release()
      .catch((error: unknown) => warnings.push(`The hold on ${folder.location} was not released: ${messageOf(error)}`));
  }
}
