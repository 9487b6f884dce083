import { BaliseError, uniqueName } from '#core';
import { takeLease, type Lease, type Storage } from '#storage';
import { lapseMs } from '../timing.js';
import type { Warn } from '../redis.js';

/** One master's hold on a journal. */
export interface Tenure extends Lease {
  /** The journal's id, which is the same for each master that holds it in turn. */
  readonly id: string;
  /** Why the hold may not last, or null. */
  problem(): string | null;
}

export function takenByAnother(what: string): BaliseError {
  return new BaliseError('SERVICE', `Another master is using ${what}.`, 'Stop it first: a cluster has one master.');
}

/** So that keys sort as their numbers do. */
export function padded(number: number): string {
  return String(number).padStart(12, '0');
}

/** Makes this the one master of a journal. A folder must exist already. */
export async function holdJournal(state: Storage, warn: Warn): Promise<Tenure> {
  const lease = await takeLease(state, { lapseMs: lapseMs(), taken: () => takenByAnother(state.location), warn });
  return {
    ...lease,
    id: await idOf(state),
    problem: () => (lease.isOverdue() ? 'The journal’s bucket is not reachable.' : null),
  };
}

async function idOf(state: Storage): Promise<string> {
  for (;;) {
    const id = await state.get('id');
    if (id !== null) return id.toString();
    await state.create('id', Buffer.from(uniqueName()));
  }
}
