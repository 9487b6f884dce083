import { setTimeout as sleep } from 'node:timers/promises';
import { cancelled, messageOf, uniqueName, type BaliseError, type Finding } from '#core';
import { hasConditionalWrites, noConditionalWrites } from './conditional-writes.js';
import type { Disk, Storage } from './storage.js';

/** One process's hold on a storage, which keeps out the others that ask for it. */
export interface Lease {
  /** In a bucket, higher for each new holder. Zero on a disk. */
  readonly term: number;
  /** Fires once another process is seen to have taken over. */
  readonly lost: AbortSignal;
  /** Fails if another process has taken over. */
  confirm(): Promise<void>;
  /** Whether renewals have failed for so long that another process may take over. */
  isOverdue(): boolean;
  release(): Promise<void>;
}

export interface LeaseOptions {
  /** How long a holder may give no sign of life before it is taken for dead. */
  readonly lapseMs: number;
  /** The error for a lease that another process holds, or has taken over. */
  readonly taken: () => BaliseError;
  readonly tell: (finding: Finding) => void;
  /** Ends the wait for a dead holder's lease to lapse. */
  readonly signal?: AbortSignal;
}

const LOCK = 'lock';
const TERMS = 'terms/';
const TERM_DIGITS = 12;
const RELEASED = 'released';

/** Makes this process the one holder of a storage. A holder that is killed never blocks the next for longer than the lapse. */
export async function takeLease(storage: Storage, options: LeaseOptions): Promise<Lease> {
  return storage.disk ? lockFolder(storage.disk, options) : leaseBucket(storage, options);
}

/** The system releases the lock when the process ends, so it cannot be lost and needs no renewal. */
function lockFolder(disk: Disk, { taken }: LeaseOptions): Lease {
  const unlock = disk.tryLock(LOCK);
  if (unlock === null) throw taken();
  return {
    term: 0,
    lost: new AbortController().signal,
    confirm: () => Promise.resolve(),
    isOverdue: () => false,
    release: () => Promise.resolve().then(unlock),
  };
}

/**
 * A bucket has no locks. Each holder creates the next object of `terms/`, which only one can, and keeps rewriting it. A
 * newcomer takes over once that has stopped. Should the last holder only have been frozen, it finds the later term. No two
 * machines' clocks are compared.
 */
async function leaseBucket(storage: Storage, options: LeaseOptions): Promise<Lease> {
  const { lapseMs, taken, tell } = options;
  if (!(await hasConditionalWrites(storage, LOCK))) throw noConditionalWrites(storage);
  const earlier = (await storage.list(TERMS)).map(({ key }) => key).filter((key) => /\/\d+$/.test(key));
  const last = earlier.at(-1);
  if (last !== undefined && (await isRenewed(storage, last, options))) throw taken();

  const term = Number(last?.slice(TERMS.length) ?? 0) + 1;
  const key = TERMS + String(term).padStart(TERM_DIGITS, '0');
  const token = Buffer.from(uniqueName());
  // A create that was sent twice says false of its own object.
  if (!(await storage.create(key, token)) && (await storage.get(key))?.equals(token) !== true) throw taken();

  const lost = new AbortController();
  const confirm = async (): Promise<void> => {
    if (!lost.signal.aborted && (await storage.list(TERMS, key)).length > 0) lost.abort(taken());
    lost.signal.throwIfAborted();
  };
  await confirm();
  await storage.delete(earlier);

  let renewedAt = performance.now();
  let renewal: Promise<void> | null = null;
  const renew = async (): Promise<void> => {
    try {
      await storage.put(key, Buffer.from(uniqueName()));
      await confirm();
      renewedAt = performance.now();
    } catch (error) {
      tell({ code: 'lock-not-renewed', folder: storage.location, error: messageOf(error) });
    } finally {
      renewal = null;
    }
  };
  const timer = setInterval(() => {
    renewal ??= renew();
  }, lapseMs / 4).unref();
  return {
    term,
    lost: lost.signal,
    confirm,
    isOverdue: () => performance.now() - renewedAt > 2 * lapseMs,
    async release() {
      clearInterval(timer);
      await renewal;
      if (!lost.signal.aborted) await storage.put(key, Buffer.from(RELEASED));
    },
  };
}

/** Watches a term's object for as long as a live holder could leave it alone. */
async function isRenewed(storage: Storage, key: string, { lapseMs, tell, signal }: LeaseOptions): Promise<boolean> {
  const read = async (): Promise<string | undefined> => (await storage.get(key))?.toString();
  const before = await read();
  if (before === RELEASED) return false;
  tell({ code: 'lock-awaited', folder: storage.location, seconds: Math.round(lapseMs / 1000) });
  for (const end = performance.now() + lapseMs; performance.now() < end;) {
    await sleep(lapseMs / 10);
    if (signal?.aborted === true) throw cancelled();
    const now = await read();
    if (now !== before) return now !== RELEASED;
  }
  return false;
}
