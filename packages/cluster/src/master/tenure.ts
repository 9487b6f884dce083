import { setTimeout as sleep } from 'node:timers/promises';
import { BaliseError, messageOf, uniqueName } from '#core';
import { hasConditionalWrites, noConditionalWrites, type Disk, type Storage } from '#storage';
import { inSeconds, repeat, lapseMs } from '../deadlines.js';
import type { Warn } from '../redis.js';

/** One master's hold on a journal. */
export interface Tenure {
  /** The journal's id, which is the same for each master that holds it in turn. */
  readonly id: string;
  /** Higher for each new master of a journal in a bucket. Zero on a disk, where a lock keeps the others out. */
  readonly term: number;
  /** Fires once another master is seen to have taken over. */
  readonly lost: AbortSignal;
  /** Fails if another master has taken over. */
  confirm(): Promise<void>;
  /** Why the hold may not last, or null. */
  problem(): string | null;
  release(): Promise<void>;
}

const TERMS = 'terms/';
const RELEASED = 'released';

export function takenByAnother(what: string): BaliseError {
  return new BaliseError('SERVICE', `Another master is using ${what}.`, 'Stop it first: a cluster has one master.');
}

/** So that keys sort as their numbers do. */
export function padded(number: number): string {
  return String(number).padStart(12, '0');
}

/** Makes this the one master of a journal. A folder must exist already. */
export function holdJournal(state: Storage, warn: Warn): Promise<Tenure> {
  return state.disk ? lockFolder(state, state.disk) : leaseBucket(state, warn);
}

async function idOf(state: Storage): Promise<string> {
  for (;;) {
    const id = await state.get('id');
    if (id !== null) return id.toString();
    await state.create('id', Buffer.from(uniqueName()));
  }
}

async function lockFolder(state: Storage, disk: Disk): Promise<Tenure> {
  const unlock = disk.tryLock('lock');
  if (unlock === null) throw takenByAnother(state.location);
  return {
    id: await idOf(state),
    term: 0,
    lost: new AbortController().signal,
    confirm: () => Promise.resolve(),
    problem: () => null,
    release: () => Promise.resolve().then(unlock),
  };
}

/**
 * A bucket has no locks. Each master creates the next object of `terms/`, which only one can, and keeps rewriting it. A
 * newcomer takes over once that has stopped. Should the last master only have been frozen, it finds the later term.
 */
async function leaseBucket(state: Storage, warn: Warn): Promise<Tenure> {
  if (!(await hasConditionalWrites(state, 'lock'))) throw noConditionalWrites(state);
  const id = await idOf(state);
  const earlier = (await state.list(TERMS)).map(({ key }) => key).filter((key) => /\/\d+$/.test(key));
  const last = earlier.at(-1);
  if (last !== undefined && (await isRenewed(state, last, warn))) throw takenByAnother(state.location);

  const term = Number(last?.slice(TERMS.length) ?? 0) + 1;
  const key = TERMS + padded(term);
  const mark = Buffer.from(uniqueName());
  // A create that was sent twice says false of its own object.
  if (!(await state.create(key, mark)) && (await state.get(key))?.equals(mark) !== true)
    throw takenByAnother(state.location);

  const lost = new AbortController();
  const confirm = async (): Promise<void> => {
    if (!lost.signal.aborted && (await state.list(TERMS, key)).length > 0) lost.abort(takenByAnother(state.location));
    lost.signal.throwIfAborted();
  };
  await confirm();
  await state.delete(earlier);

  let renewedAt = performance.now();
  let renewal = Promise.resolve();
  const renew = async (): Promise<void> => {
    await state.put(key, Buffer.from(uniqueName()));
    await confirm();
    renewedAt = performance.now();
  };
  const stopRenewing = repeat(
    lapseMs() / 4,
    () => (renewal = renew()),
    (error) => warn(`The hold on the journal was not renewed: ${messageOf(error)}`),
  );
  return {
    id,
    term,
    lost: lost.signal,
    confirm,
    problem: () => (performance.now() - renewedAt > 2 * lapseMs() ? 'The journal’s bucket is not reachable.' : null),
    async release() {
      stopRenewing();
      await Promise.allSettled([renewal]);
      if (!lost.signal.aborted) await state.put(key, Buffer.from(RELEASED));
    },
  };
}

/** Watches a term's object for as long as a live master could leave it alone. */
async function isRenewed(state: Storage, key: string, warn: Warn): Promise<boolean> {
  const read = async (): Promise<string | undefined> => (await state.get(key))?.toString();
  const before = await read();
  if (before === RELEASED) return false;
  warn(`The last master did not release ${state.location}. Waiting ${inSeconds(lapseMs())} to see if it lives.`);
  for (const end = performance.now() + lapseMs(); performance.now() < end;) {
    await sleep(lapseMs() / 10);
    const now = await read();
    if (now !== before) return now !== RELEASED;
  }
  return false;
}
